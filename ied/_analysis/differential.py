"""The first cycle of a transformer's differential current, from both windings' records at any rate."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hil import InputError
from hil._records.timeline import Floats
from ied._analysis.material import Material
from ied._analysis.onset import CYCLE
from ied._locate.estimate import Complexes, Unable
from ied._locate.phasors.signals import Signals
from ied._settings import schema
from ied._settings.transformer import compensation

ABOVE_NOISE = 4  # times the power of the first cycle, which is noise and ratio errors
VISIBLE = 0.03  # of the event's RMS current: less is a recorder's or an interpolator's ringing
RATED_PU, SURGE = 1.1, 1.5  # a through current above the rating, and so many times the first cycle's, is a fault's
RECOVERY = 10 * CYCLE  # samples, after which a current transformer has left saturation
GUARD = 2  # samples after the inception that are left out, lest a fault's cycle begin with a gap


class FirstCycle(NamedTuple):
    inception_s: float
    phase: str  # with the largest fundamental
    current: Floats  # per unit, by sample and phase

    @property
    def largest(self) -> Floats:
        return self.current[:, "ABC".index(self.phase)]


def harmonics(cycle: Floats) -> Complexes:
    """RMS phasors by order, for the orders above 0."""
    return np.fft.rfft(cycle, axis=0) * math.sqrt(2) / len(cycle)


def transformer_of(given: Material) -> schema.Transformer:
    if not (unit := given.settings._common.transformer):
        raise InputError(f"{given.settings._source}: this method needs a [transformer] table")
    return unit


def first_cycle(given: Material) -> FirstCycle | None:
    """None where the differential current never reaches the relay's characteristic."""
    unit, system = transformer_of(given), given.settings._common.system
    if given.second is None:
        raise InputError("this method needs the other winding's currents: give --second RECORD, or [second_channels]")
    hz, weights = system.frequency_hz or 0, compensation(unit, system.voltage_kv or 0)
    windings = [Signals.of(winding, hz) for winding in (given.local, given.second)]
    start_s, stop_s = max(one.start_s for one in windings), min(one.stop_s for one in windings)
    times_s = start_s + np.arange(math.floor((stop_s - start_s) * CYCLE * hz) + 1) / (CYCLE * hz)
    if len(times_s) < 2 * CYCLE + GUARD:
        raise Unable("the two windings' records have less than two cycles in common")
    primary, secondary = (
        _currents(one, times_s, hz) @ rows.T for one, rows in zip(windings, np.split(weights, 2), strict=True)
    )
    current = primary + secondary
    operating = np.flatnonzero(_operates(unit, _sliding(primary), _sliding(secondary)))
    if not operating.size:
        if np.isnan(current).any():
            raise Unable("samples are missing, and the others show no differential current")
        return None
    first = _inception(current, operating)
    cycle = current[first + GUARD : first + GUARD + CYCLE]
    near = slice(max(first - CYCLE, 0), first + GUARD + CYCLE)
    if len(cycle) < CYCLE:
        raise Unable("the record ends within a cycle of the inception")
    if np.isnan(current[near]).any():
        raise Unable("samples are missing near the inception")
    through = np.nan_to_num(np.minimum(np.abs(primary), np.abs(secondary)) * (primary * secondary < 0))
    lately = through[max(first - RECOVERY, 0) : near.stop].max()
    if lately > max(math.sqrt(2) * RATED_PU, SURGE * through[:CYCLE].max()):
        raise Unable("a fault's current passes through, so the differential may be a saturated current transformer's")
    return FirstCycle(float(times_s[first]), "ABC"[np.argmax(np.abs(harmonics(cycle)[1]))], cycle)


def _currents(winding: Signals, times_s: Floats, hz: float) -> Floats:
    """A few cycles at a time, since each time takes many samples."""
    parts = np.array_split(times_s, len(times_s) // (50 * CYCLE) + 1)
    return np.concatenate([winding.at(part, CYCLE * hz / 2)[:, 3:] for part in parts])


def _sliding(current: Floats) -> Complexes:
    """The RMS fundamental of the cycle that begins at each sample."""
    cycles = np.lib.stride_tricks.sliding_window_view(current, CYCLE, axis=0)
    return np.asarray(cycles @ np.exp(-2j * np.pi * np.arange(CYCLE) / CYCLE) * math.sqrt(2) / CYCLE)


def _operates(unit: schema.Transformer, primary: Complexes, secondary: Complexes) -> NDArray[np.bool_]:
    restraint = np.maximum(np.abs(primary), np.abs(secondary))
    threshold = unit.slope * restraint + (unit.steep_slope - unit.slope) * np.maximum(restraint - unit.knee_pu, 0)
    return np.asarray((np.abs(primary + secondary) > np.maximum(threshold, unit.pickup_pu)).any(axis=1))


def _inception(current: Floats, operating: NDArray[np.intp]) -> int:
    """The first sample of the rise that leads to the first cycle that operates and stands out of the noise."""
    power = np.sum(current**2, axis=1)
    means = np.convolve(power, np.ones(CYCLE) / CYCLE, "valid")
    if np.isnan(quiet := means[0]):
        raise Unable("samples are missing in the first cycle")
    if not (loud := operating[means[operating] > ABOVE_NOISE * quiet]).size:
        raise Unable("the differential current is there from the first cycle; check the settings and the polarities")
    start = max(loud[0] - CYCLE, 0)
    near = np.nan_to_num(power[start : loud[0] + 2 * CYCLE])
    level = ABOVE_NOISE * max(quiet, np.nanmean(power[: loud[0] + 1])) + VISIBLE**2 * near[-CYCLE:].mean()
    return int(start + np.argmin(np.cumsum([0, *(np.minimum(near, 3 * level) - level)])))
