"""The elements and schemes that need the far relay."""

import math

from ied._kernels.agreement import Agreement
from ied._kernels.alignment import Alignment
from ied._kernels.blocking import Blocking
from ied._kernels.both_ends import BothEnds
from ied._kernels.charge_differential import ChargeDifferential
from ied._kernels.overreach import Overreach
from ied._kernels.permissive import Permissive
from ied._kernels.phasor_differential import PhasorDifferential
from ied._kernels.port import Port
from ied._kernels.through_fault import ThroughFault
from ied._kernels.transmitter import Transmitter
from ied._kernels.wave_differential import WaveDifferential
from ied._settings import schema
from ied._stages.plan import Plan
from ied._stages.time_domain import Sudden

UNBALANCE, BYPASS_UNBALANCE = 0.1, 0.5  # negative over positive sequence: an untransposed line's, an uneven bank's
SELECTION_CYCLES = 1.25  # a single-pole trip has chosen its pole by then
WEAK = 0.5  # of distance's least current: an end that carries less cannot see the fault
THROUGH_CURRENT = 1.5  # times the disturbance's pickup: a change that is clear of the noise


def add_elements(plan: Plan, sudden: Sudden, link: schema.Link) -> Port:
    board, line, scheme, delay_s = plan.board, plan.line, plan.given.scheme, link.delay_ms / 1e3
    plan.ticks["port"] = port = Port(board, plan.front.rate_hz, delay_s, link.timeout_ms / 1e3)
    share = BYPASS_UNBALANCE if line.capacitor_ohm else UNBALANCE
    plan.ticks["overreach"] = Overreach(board, port, scheme.pickup_a, share, scheme.reversal_guard_s)
    if plan.given.differential.enabled:
        _add_differential(plan, sudden, port, delay_s)
    weak_a = plan.given.distance.min_current_a * WEAK
    plan.ticks["POTT"] = Permissive(board, port, scheme.echo, line.phase_v, weak_a)
    plan.ticks["DCB"] = Blocking(board, port, scheme.blocking_delay_s, weak_a, scheme.pickup_a)
    return port


def _add_differential(plan: Plan, sudden: Sudden, port: Port, delay_s: float) -> None:
    board, line, given = plan.board, plan.line, plan.given.differential
    clock_s, omega = 1e-6 * given.clock_error_us, 2 * math.pi * line.frequency_hz
    farads = line.end_farads(line.z1_ohm, line.b1_s), line.end_farads(line.z0_ohm, line.b0_s)
    alignment = Alignment(board, plan.front.history, port, *farads)
    ends = BothEnds(board, alignment, line.reactor_s or 0)
    through = ThroughFault(board, ends, THROUGH_CURRENT * plan.given.disturbance.current_a)
    agreement = Agreement(
        board,
        ends,
        sudden.increments,
        line.phase_v,
        line.z1_ohm,
        line.b1_s,
        line.capacitor_ohm,
        given.pickup_a,
        given.slope,
        clock_s,
    )
    phasors = PhasorDifferential(board, agreement, through, given.sequence_pickup_a)
    charge_c, capacitor_s = math.sqrt(2) * line.charging_a / omega, line.b1_s * line.capacitor_ohm / omega
    charge = ChargeDifferential(board, phasors, given.instant_pickup_a, charge_c, capacitor_s)
    plan.passes.update({"87OK": agreement, "87LP": phasors})
    plan.ticks.update({"alignment": alignment, "both ends": ends, "87EXT": through, "87LT": charge})
    if sudden.waves and given.waves:
        plan.ticks["TW87"] = WaveDifferential(board, sudden.waves, port, line.travel_s + clock_s, delay_s)


def add_transmitter(plan: Plan, sudden: Sudden, port: Port) -> None:
    trip = plan.logic.trip
    patience_s = SELECTION_CYCLES / plan.line.frequency_hz if trip.single_pole else 0
    plan.ticks["transmitter"] = Transmitter(plan.board, port, *sudden, plan.equation(trip.transfer), patience_s)
