"""The example that the demo and the benchmarks run: a simulated fault on the shipped compensated line."""

from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from hil._records import PhaseSignals
from hil._records.channels import ROLES
from hil._simulator import Fault, Instruments, Plant, Run, Scenario
from ied._settings import Settings, load_settings
from ied._shipped import FOLDER
from ied._typical import system_for

SETTINGS_FILE = str(FOLDER / "compensated.toml")
RATE_HZ = 1_000_000
FAULT = Fault("BG", "line", km=84, resistance_ohm=2, inception_s=0.0602)
INSTRUMENTS = Instruments(noise_percent=0.1)


def example_settings() -> Settings:
    return load_settings(SETTINGS_FILE)


def example_samples(settings: Settings, duration_s: float, rate_hz: float = RATE_HZ) -> NDArray[np.float64]:
    return example_ends(settings, duration_s, rate_hz)[0]


def example_ends(settings: Settings, duration_s: float, rate_hz: float = RATE_HZ) -> list[NDArray[np.float64]]:
    run = Run(rate_hz, duration_s)
    return [*Plant(Scenario(system_for(settings), (FAULT,), (), run, INSTRUMENTS, INSTRUMENTS)).take(run.samples)]


def as_signals(samples: NDArray[np.float64], rate_hz: float, repeats: int = 1) -> PhaseSignals:
    names = {role: role.upper() for role in ROLES}
    return PhaseSignals(rate_hz, repeats * len(samples), True, names, {}, (), lambda: repeat(samples, repeats))
