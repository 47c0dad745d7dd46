"""The one-ended elements of a tick."""

from typing import NamedTuple

from ied._kernels.fitted_distance import FittedDistance
from ied._kernels.increments import Increments
from ied._kernels.time_direction import TimeDirection
from ied._kernels.time_distance import TimeDistance
from ied._kernels.wave_direction import WaveDirection
from ied._stages.plan import Plan

BYPASS_OVERSHOOT = 2  # the change of current comes with a DC offset
FIT_CURRENT = 2  # times the disturbance's pickup: the least change that the fit's sums can rest on


class Sudden(NamedTuple):
    increments: Increments
    waves: WaveDirection | None


def add_elements(plan: Plan) -> Sudden:
    board, front, line, given = plan.board, plan.front, plan.line, plan.given.time_domain
    pickups = 1e3 * plan.given.disturbance.voltage_kv, plan.given.disturbance.current_a
    plan.ticks["increments"] = increments = Increments(
        board, front.history, front.rate_hz > front.history.rate_hz, line.phase_v, *pickups
    )
    waves = None
    if front.fronts:
        waves = WaveDirection(board, front.fronts, front.history, front.rate_hz, pickups[1], line.surge_ohm)
        plan.ticks["TW32"] = waves
    if given.enabled:
        load_factor = BYPASS_OVERSHOOT * line.capacitor_ohm / (line.z1_ohm.imag - line.capacitor_ohm)
        plan.ticks["TD32"] = TimeDirection(
            board, increments, *pickups, given.overcurrent_a, load_factor, line.surge_ohm
        )
        fitted = None
        if not (line.capacitor_ohm or line.adjacent_ohm):
            reaches = given.ground_reach, given.phase_reach
            fitted = FittedDistance(board, increments, line.z1_ohm, line.z0_ohm, FIT_CURRENT * pickups[1], *reaches)
            plan.ticks["TD21 fit"] = fitted
        plan.ticks["TD21"] = TimeDistance(
            board,
            increments,
            fitted,
            line.phase_v,
            [(line.z1_ohm, line.travel_s), (line.z0_ohm, line.ground_travel_s)],
            line.capacitor_ohm,
            line.capacitor_limit_v,
            line.adjacent_ohm,
            given.ground_reach,
            given.phase_reach,
        )
    return Sudden(increments, waves)
