"""An electromagnetic-transient simulator: faults and disturbances on and around one line, as its relays see them."""

from hil._simulator.events import Fault, Ramp, Swing, Switching
from hil._simulator.instruments import Instruments
from hil._simulator.plant import Plant
from hil._simulator.scenario import Run, Scenario
from hil._simulator.system import Capacitor, Line, Parallel, Reactor, Source, System, Transformer, Upfc

__all__ = [
    "Capacitor",
    "Fault",
    "Instruments",
    "Line",
    "Parallel",
    "Plant",
    "Ramp",
    "Reactor",
    "Run",
    "Scenario",
    "Source",
    "Swing",
    "Switching",
    "System",
    "Transformer",
    "Upfc",
]
