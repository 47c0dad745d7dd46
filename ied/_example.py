"""The example that the demo and the benchmarks run: a simulated fault on the shipped compensated line."""

from dataclasses import replace
from importlib import resources
from itertools import repeat

import numpy as np
from msgspec import structs
from numpy.typing import NDArray

from hil import InputError
from hil._records import PhaseSignals
from hil._records.channels import ROLES
from hil._simulator import Capacitor, Fault, Line, Source, System, simulate
from ied._settings import Settings, load_settings

SETTINGS_FILE = str(resources.files("ied._configs") / "compensated.toml")  # never zipped: the kernels cannot be
RATE_HZ = 1_000_000
FAULT = Fault("BG", "line", km=84, resistance_ohm=2, inception_s=0.0602)
LOCAL, REMOTE = Source(2 + 28j, 4 + 36j, 1.02, 14), Source(3 + 45j, 6 + 60j)
BEHIND_KM = 150  # a second line on the bus, which carries the waves on
NOISE = np.repeat([400.0, 2.0], 3)  # volts and amperes: about 0.1% of the load's peaks


def example_settings() -> Settings:
    return load_settings(SETTINGS_FILE)


def example_samples(settings: Settings, duration_s: float, rate_hz: float = RATE_HZ) -> NDArray[np.float64]:
    return example_ends(settings, duration_s, rate_hz)[0]


def example_ends(settings: Settings, duration_s: float, rate_hz: float = RATE_HZ) -> list[NDArray[np.float64]]:
    system, line = settings._common.system, settings._common.line
    if not (system.frequency_hz and system.voltage_kv and line.z1_ohm_per_km and line.z0_ohm_per_km):
        raise InputError(f"{settings._source}: a simulated fault needs the line's impedances")
    simulated = Line(
        line.length_km,
        complex(*line.z1_ohm_per_km),
        complex(*line.z0_ohm_per_km),
        line.b1_us_per_km or 0,
        line.b0_us_per_km or 0,
        tuple(Capacitor(**structs.asdict(capacitor)) for capacitor in line.capacitors),
    )
    behind = replace(simulated, length_km=BEHIND_KM, capacitors=())
    network = System(system.frequency_hz, system.voltage_kv, simulated, LOCAL, REMOTE, behind=behind)
    rng = np.random.default_rng(0)
    return [end + NOISE * rng.standard_normal(end.shape) for end in simulate(network, [FAULT], rate_hz, duration_s)]


def as_signals(samples: NDArray[np.float64], rate_hz: float, repeats: int = 1) -> PhaseSignals:
    names = {role: role.upper() for role in ROLES}
    return PhaseSignals(rate_hz, repeats * len(samples), True, names, (), lambda: repeat(samples, repeats))
