"""The transformer differential, and the few stages that it needs where there is no line to protect."""

import math

from ied._kernels.element import Element
from ied._kernels.equation import Equation
from ied._kernels.filters import Filters
from ied._kernels.resampler import Resampler
from ied._kernels.tracker import Tracker
from ied._kernels.transformer_differential import TransformerDifferential
from ied._kernels.trip import Trip
from ied._kernels.windings import Windings
from ied._settings import schema
from ied._settings.bits import bits_without_line
from ied._settings.equation import compile_equation
from ied._settings.listing import given_fields
from ied._settings.transformer import compensation
from ied._stages.breaker import add_outputs
from ied._stages.plan import FrontEnd

TYPICAL_OHM = 1 + 20j  # only its angle counts, for the offset of the current that seals a trip in


def windings_for(common: schema.Common, rate_hz: float) -> Windings | None:
    unit, system = common.transformer, common.system
    if not (unit and unit.enabled and system.frequency_hz and system.voltage_kv):
        return None
    return Windings(rate_hz, system.frequency_hz, compensation(unit, system.voltage_kv))


def differential(front: FrontEnd, unit: schema.Transformer | None) -> dict[str, Element]:
    if not (unit and front.windings):
        return {}
    curve = unit.pickup_pu, unit.slope, unit.steep_slope, unit.knee_pu, unit.unrestrained_pu
    harmonics = unit.second_harmonic, unit.fifth_harmonic
    return {"87T": TransformerDifferential(front.board, front.windings, *curve, *harmonics)}


def without_line(
    front: FrontEnd, common: schema.Common, logic: schema.Logic
) -> tuple[dict[str, Element], dict[str, Element]]:
    """The stages of a pass only track the frequency and measure what the breaker carries."""
    board, history, trip, waiting = front.board, front.history, logic.trip, given_fields(logic.outputs)
    board.word.declare(bits_without_line([*waiting]))
    phase_v = 1e3 * (common.system.voltage_kv or 0) / math.sqrt(3)
    passes: dict[str, Element] = {
        "resampler": Resampler(board, history.rate_hz, history.first_s),
        "filters": Filters(board, "full-cycle", TYPICAL_OHM, TYPICAL_OHM),
        "tracker": Tracker(board, front.rate_hz, common.system.rotation, phase_v, trip.open_current_a),
    }
    ticks, equation = differential(front, common.transformer), compile_equation(trip.equation)
    add_outputs(board, ticks, waiting, equation.bits)
    ticks["trip"] = Trip(board, Equation(board, *equation), None, trip.min_duration_s, trip.open_current_a)
    add_outputs(board, ticks, waiting, [*waiting])
    return passes, ticks
