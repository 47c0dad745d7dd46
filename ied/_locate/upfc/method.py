"""Whether a line with a UPFC has a fault on it, and where. A pair of relays would take the shunt converter for one."""

from typing import NamedTuple

import numpy as np

from ied._locate.estimate import Estimate, Finding, Unable
from ied._locate.phasors.excerpt import OPENED
from ied._locate.phasors.line import Line, aerial
from ied._locate.phasors.loops import phases_in_series
from ied._locate.phasors.signals import TOGETHER_CYCLES, Signals
from ied._locate.upfc.equations import Equations
from ied._locate.upfc.fit import answer_of, fit_faults, sound_cost
from ied._locate.upfc.integrals import CHANCE, DEAD_PU, Integrals, integrate
from ied._locate.upfc.timing import onsets
from ied._settings.load import TYPICAL_SURGE_OHM

MOST_DISTURBANCES = 4  # the largest are looked at, in the order of time
MINOR = 0.5  # of the largest disturbance: a smaller one is not what the record was made for
PROOF = 9  # of cost: a fault must be about a hundred times likelier than none
MOST_INJECTED = 0.6  # of the rated voltage: no series converter is that large, and a swapped phase looks larger
MOST_LOST = 0.1  # of the power through the device and the line's natural load: the converters only pass it on
BEHIND = 0.5  # the sine by which an end's change of voltage leads that of its current, for a fault behind it


class Outcome(NamedTuple):
    finding: Finding
    inception_s: float | None = None
    fault_type: str | None = None
    estimate: Estimate | None = None


def examine(line: Line, device_km: float, ends: list[Signals]) -> Outcome:
    """Of the first fault on the line, or else of the first large disturbance."""
    if len(ends) < 2 or not ends[1].has_voltages:
        raise Unable("needs the far end's voltages and currents")
    if line.banks:
        raise Unable("takes no series capacitor beside the UPFC")
    if (start_s := max(end.start_s for end in ends)) >= min(end.stop_s for end in ends):
        raise Unable("the two records have no instant in common")
    outcomes, sizes = [], _disturbances(line, ends)
    if not sizes:  # the records may have begun with the fault already on
        data = integrate(ends, line.hz, line.peak_v, start_s + 1 / line.hz, np.inf)
        if _judge(Equations(line, device_km, data), start_s).finding.on_line:
            raise Unable("too little of the record is healthy to tell where its change begins")
        return Outcome(Finding(False, "no fault begins in the record"))
    for onset_s, size in sizes.items():
        next_s = min((time_s for time_s in sizes if time_s > onset_s and sizes[time_s] > size), default=np.inf)
        try:
            data = integrate(ends, line.hz, line.peak_v, onset_s, next_s)
            outcome = _judge(Equations(line, device_km, data), onset_s)
        except Unable as error:
            outcome = Outcome(Finding(None, str(error)), onset_s)
        if outcome.finding.on_line:
            return outcome
        if size >= MINOR * max(sizes.values()):
            outcomes.append(outcome)
    return outcomes[0]


def _disturbances(line: Line, ends: list[Signals]) -> dict[float, float]:
    """Each one's size, by its time."""
    sizes: dict[float, float] = {}
    for time_s, size in sorted(onset for end in ends for onset in onsets(end, line.hz, line.peak_v)):
        last_s = next(reversed(sizes), -np.inf)
        time_s = last_s if time_s - last_s < TOGETHER_CYCLES / line.hz else time_s
        sizes[time_s] = max(size, sizes.get(time_s, 0))
    return dict(sorted(sorted(sizes.items(), key=lambda item: -item[1])[:MOST_DISTURBANCES]))


def _judge(equations: Equations, onset_s: float) -> Outcome:
    injected_pu = _injection(equations)
    if np.abs(equations.data.healthy[:, :3]).max() < DEAD_PU * equations.line.peak_v:
        raise Unable("the line was dead before its currents changed")
    if not equations.line.adjacent and (end := _behind(equations.data)):
        return Outcome(Finding(False, f"it is behind the {end} end"), onset_s)
    answer = answer_of(equations, fit_faults(equations))
    if sound_cost(equations, answer.stretch) < answer.cost + PROOF:
        return Outcome(Finding(False, "the UPFC accounts for all the current that the line takes"), onset_s)
    if answer.stretch > 1 and _pole_opened(equations.data):
        raise Unable("a pole opens, and the voltages are not those of the line")
    side, kind, behaviour = answer.case
    details = {"upfc_side": ("local", "remote")[side], "upfc_behaviour": behaviour.name, "injected_pu": injected_pu}
    ohm = answer.resistance_ohm * phases_in_series(kind)
    finding = Finding(True, "the line takes a current that the UPFC cannot account for")
    return Outcome(finding, onset_s, kind, Estimate(answer.km, answer.uncertainty_km, ohm, details))


def _injection(equations: Equations) -> float:
    """The voltage across the device before the fault, per unit, if that state is one that a UPFC can be in."""
    peak_v, noise = equations.line.peak_v, equations.data.healthy_noise
    volts, amps = np.array(equations.terminals())[:, :, 0, 0].swapaxes(0, 1)
    injected_pu = float(np.abs(volts[0] - volts[1]).max() / peak_v)
    powers = (volts * amps.conj()).sum(axis=1)
    lost_w = (
        MOST_LOST * (np.abs(powers).max() + 3 * peak_v**2 / TYPICAL_SURGE_OHM) + CHANCE * peak_v * noise[:, 3:].sum()
    )
    if injected_pu > MOST_INJECTED or abs(powers.sum().real) > lost_w:
        raise Unable("the two records do not describe one healthy line; check each end's phases, ratios and clock")
    return injected_pu


def _pole_opened(data: Integrals) -> bool:
    """It carried a load, and now carries nothing but noise."""
    before, after = np.abs(data.healthy[:, 3:]), np.abs(data.healthy + data.change)[:, 3:]
    noise = CHANCE * data.fault_noise[:, 3:]
    return bool(((after < OPENED * before + noise) & (before > 2 * noise)).any())


def _behind(data: Integrals) -> str | None:
    """The end that looks into an inductance, and not away from one. A saturated current transformer still shows it."""
    noise = np.hypot(data.healthy_noise, data.fault_noise)
    for name, change, doubts in zip(("local", "remote"), data.change, noise, strict=True):
        volts, amps = aerial(change.reshape(2, 3))
        size_v, size_a = np.linalg.norm(volts), np.linalg.norm(amps)
        doubt = np.hypot(size_a * doubts[:3].max(), size_v * doubts[3:].max())
        if np.vdot(amps, volts).imag > BEHIND * size_v * size_a + CHANCE * doubt:
            return name
    return None
