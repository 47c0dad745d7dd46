"""A transposed line with distributed constants, and series capacitors along it."""

import math
from typing import NamedTuple

import numpy as np

from hil._records.timeline import Floats
from ied._locate.estimate import Complexes, Unable
from ied._settings import Settings
from ied._settings.schema import Capacitor


class Constants(NamedTuple):
    """Per km. Each has a last axis of the aerial and the ground mode, and any shape before it."""

    z: Complexes
    y: Complexes

    def carry(self, volts: Complexes, amps: Complexes, km: Floats | float) -> tuple[Complexes, Complexes]:
        """Three phases' voltages and currents, that much further along."""
        angle = np.sqrt(self.z * self.y) * km
        cosh, sinhc = np.cosh(angle), km * np.sinc(1j * angle / np.pi)
        return modal(cosh, volts) - modal(self.z * sinhc, amps), modal(cosh, amps) - modal(self.y * sinhc, volts)


def modal(factors: Complexes, phases: Complexes) -> Complexes:
    """Three phases, with their aerial part times one factor and their ground part times the other."""
    ground = (phases[..., :1] + phases[..., 1:2] + phases[..., 2:]) / 3
    return factors[..., :1] * phases + (factors[..., 1:] - factors[..., :1]) * ground


def aerial(phases: Complexes) -> Complexes:
    return modal(np.array([1, 0j]), phases)


class Doubts(NamedTuple):
    """Standard deviations of the line's data, as shares. Pairs are of the aerial and the ground mode."""

    resistance: tuple[float, float] = (0.15, 0.15)  # the conductors' temperature, and the soil
    reactance: tuple[float, float] = (0.015, 0.06)
    susceptance: tuple[float, float] = (0.04, 0.12)
    bank: float = 0.015


class Line(NamedTuple):
    length_km: float
    hz: float
    peak_v: float
    z: Complexes
    y: Complexes
    banks: tuple[Capacitor, ...]  # from the local end on
    reactor_s: float
    adjacent: bool  # a series capacitor lies just outside
    doubts: Doubts
    upfc_km: float | None

    @classmethod
    def of(cls, settings: Settings, doubts: Doubts | None = None) -> "Line":
        system, line = settings._common.system, settings._common.line
        if not (system.frequency_hz and system.voltage_kv and line.z1_ohm_per_km and line.z0_ohm_per_km):
            raise Unable("needs the line's impedances")
        return cls(
            length_km=line.length_km,
            hz=system.frequency_hz,
            peak_v=1e3 * system.voltage_kv * math.sqrt(2 / 3),
            z=np.array([complex(*line.z1_ohm_per_km), complex(*line.z0_ohm_per_km)]),
            y=1e-6j * np.array([line.b1_us_per_km or 0, line.b0_us_per_km or 0]),
            banks=tuple(sorted(line.capacitors, key=lambda bank: bank.position_km)),
            reactor_s=(line.reactor_mvar or 0) / system.voltage_kv**2,
            adjacent=bool(line.adjacent_capacitor_ohm),
            doubts=doubts or Doubts(),
            upfc_km=line.upfc_km,
        )

    @property
    def sections(self) -> range:
        """Section n has n banks between it and the local end. One between a bank and its bus has no length."""
        return range(len(self.banks) + 1)

    def bounds_km(self, section: int) -> tuple[float, float]:
        edges = [0.0, *(bank.position_km for bank in self.banks), self.length_km]
        return edges[section], edges[section + 1]

    def path(self, end: int, section: int) -> list[tuple[int, float]]:
        """The banks between that end and that section: each one's number, and its distance from the end."""
        if end == 0:
            return [(number, self.banks[number].position_km) for number in range(section)]
        return [(n, self.length_km - self.banks[n].position_km) for n in range(len(self.banks) - 1, section - 1, -1)]

    def at(self, ratios: Floats) -> Constants:
        """At these multiples of the nominal frequency."""
        return Constants(np.asarray(self.z.real + 1j * self.z.imag * ratios[:, None]), self.y * ratios[:, None])
