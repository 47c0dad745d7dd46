"""The stages that watch and work the breaker, and the outputs."""

from ied._kernels.breaker_failure import BreakerFailure
from ied._kernels.element import Board, Element
from ied._kernels.equation import Equation
from ied._kernels.output import Output
from ied._kernels.poles import Poles
from ied._kernels.recloser import Recloser
from ied._kernels.switch_onto_fault import SwitchOntoFault
from ied._kernels.trip import Trip
from ied._settings import schema
from ied._settings.equation import compile_equation
from ied._settings.listing import given_fields
from ied._stages.plan import Plan


def add_poles(plan: Plan) -> None:
    breaker = plan.logic.breaker
    texts = breaker.closed_a, breaker.closed_b, breaker.closed_c
    contacts = [plan.equation(text) if text else None for text in texts]
    plan.passes["poles"] = Poles(plan.board, contacts, plan.line.phase_v, plan.logic.trip.open_current_a)


def add_logic(plan: Plan) -> None:
    board, line, trip, reclose = plan.board, plan.line, plan.logic.trip, plan.logic.reclose
    if (closing := plan.given.switch_onto_fault).enabled:
        k0 = complex(*plan.given.distance.k0)
        element = SwitchOntoFault(board, line.phase_v, line.far_bus_ohm, k0, closing.pickup_a, closing.duration_s)
        plan.passes["SOTF"] = element
    if (failure := plan.given.breaker_failure).enabled:
        plan.passes["BF"] = BreakerFailure(board, failure.pickup_a, failure.delay_s)
    waiting: dict[str, schema.Output] = given_fields(plan.logic.outputs)
    add_outputs(
        board, plan.ticks, waiting, compile_equation(trip.equation).bits + compile_equation(trip.three_pole).bits
    )
    three_pole = plan.equation(trip.three_pole) if trip.single_pole else None
    plan.ticks["trip"] = Trip(board, plan.equation(trip.equation), three_pole, trip.min_duration_s, trip.open_current_a)
    if reclose and reclose.enabled:
        plan.ticks["79"] = Recloser(
            board,
            plan.equation(reclose.block),
            plan.equation(reclose.permit),
            plan.equation(reclose.reset),
            reclose.shots,
            reclose.single_pole_dead_time_s,
            reclose.dead_time_s,
            reclose.close_s,
            reclose.reclaim_s,
            trip.open_current_a,
        )
    add_outputs(board, plan.ticks, waiting, [*waiting])


def add_outputs(board: Board, ticks: dict[str, Element], waiting: dict[str, schema.Output], names: list[str]) -> None:
    """Each comes after those that it reads, so that only a loop costs a tick."""
    for name in names:
        if output := waiting.pop(name, None):
            compiled = compile_equation(output.equation)
            add_outputs(board, ticks, waiting, compiled.bits)
            ticks[name] = Output(board, name, Equation(board, *compiled), output.pickup_s, output.dropout_s)
