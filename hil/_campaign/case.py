"""One case of a plan. It follows from the plan's seed, its group's name and its number, and from nothing else."""

import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hil._campaign.device import RelaySettings
from hil._campaign.expect import Expect
from hil._campaign.plan import Group, Plan, Recording
from hil._campaign.random_events import draw_scenario
from hil._errors import InputError
from hil._simulator import Scenario
from hil._simulator.file import line_data, read_scenario, scenario_values
from hil._toml.classes import build
from hil._toml.keys import Values, changed
from hil._toml.table import Table, quote

OWN_TABLES = "settings", "expect", "record"  # a key that starts otherwise is a system file's
Key = tuple[int, int]  # a group's place in the plan, and a case's in the group


class Case(NamedTuple):
    id: str
    group: Group
    parameters: Values
    origin: Scenario | Recording
    settings: RelaySettings
    expect: Expect
    seed: int  # of what is drawn once its samples are made


def case_id(plan: Plan, key: Key) -> str:
    return f"{plan.groups[key[0]].name}/{key[1] + 1}"


def key_of(plan: Plan, text: str) -> Key:
    name, _, number = text.rpartition("/")
    for place, group in enumerate(plan.groups):
        if group.name == name and number.isascii() and number.isdigit() and 0 < int(number[:9]) <= group.variation.size:
            return place, int(number) - 1
    spans = ", ".join(f"{group.name}/1 to {group.variation.size}" for group in plan.groups[:20])
    raise InputError(f"{plan.source}: has no case {quote(text)}; it has {spans}")


def all_keys(plan: Plan, sample: int | None = None) -> Iterator[Key]:
    """A sample takes from each group in proportion, and at least one."""
    total = sum(group.variation.size for group in plan.groups)
    for place, group in enumerate(plan.groups):
        size = group.variation.size
        wanted = size if sample is None else min(max(round(sample * size / total), 1), size)
        indices = range(size) if wanted == size else sorted(_rng(plan, group, size).choice(size, wanted, replace=False))
        yield from ((place, int(index)) for index in indices)


def _rng(plan: Plan, group: Group, index: int) -> np.random.Generator:
    return np.random.default_rng([plan.seed, zlib.crc32(group.name.encode()), index])


def make_case(plan: Plan, key: Key) -> Case:
    group, name = plan.groups[key[0]], case_id(plan, key)
    rng, source = _rng(plan, group, key[1]), f"{plan.source}, case {name}"
    parameters = group.variation.parameters(key[1], rng)
    changes: dict[str, Values] = {table: {} for table in (*OWN_TABLES, "")}
    for dotted, value in (group.changes | parameters).items():
        table, _, rest = dotted.partition(".")
        changes[table if table in OWN_TABLES else ""][rest if table in OWN_TABLES else dotted] = value
    origin: Scenario | Recording
    data: Values = {}
    if group.random:
        origin, data, drawn = draw_scenario(rng, group.random)
        parameters = drawn | parameters
        if changes[""]:
            origin = read_scenario(changed(scenario_values(origin), changes[""], source), source)
    elif group.system:
        values, file = group.system
        noise = {"run.seed": int(rng.integers(2**31))}
        origin = read_scenario(changed(values, noise | changes[""], source), f"{file}, in case {name}")
        data = line_data(origin.system)
    elif changes[""]:
        raise InputError(f"{source}: {next(iter(changes['']))[:80]} cannot be set, since a record is as it is")
    else:
        origin = build(Table(source, "record", changes["record"], set()), Recording)
        local, remote = (one and str(group.folder / one.replace("\\", "/")) for one in (origin.local, origin.remote))
        origin = replace(origin, local=local or "", remote=remote)
        if group.link and not remote:
            raise InputError(f"{source}: link = true needs each record's remote")
    if changes["record"] and isinstance(origin, Scenario):
        raise InputError(f"{source}: record.{next(iter(changes['record']))[:80]} cannot be set in a simulated case")
    values, file = group.settings or (data, f"the line data of {source}")
    settings = RelaySettings(
        changed(values, changes["settings"], source), f"{file}, as changed" if changes["settings"] else file
    )
    expect = build(Table(source, "expect", changed({}, group.expect | changes["expect"], source), set()), Expect)
    return Case(name, group, parameters, origin, settings, expect, int(rng.integers(2**31)))


def check_plan(plan: Plan, on_link: bool, check_settings: Callable[[Case], object], places: Iterable[int]) -> None:
    """Refuses what would spoil many cases, before any is run. `places` are the groups that will be."""
    for place in sorted(places):
        for index in plan.groups[place].variation.witnesses():
            case = make_case(plan, (place, index))
            if cause := _unfit(case) or (on_link and _unfit_for_link(case)):
                raise InputError(f"{plan.source}, case {case.id}: {cause}")
            if not on_link or isinstance(case.origin, Recording):
                check_settings(case)


def _unfit(case: Case) -> str | None:
    group, expect, origin = case.group, case.expect, case.origin
    if not group.protect and (
        expect.of_protection or group.limits.of_protection or not (group.locate or group.analyze)
    ):
        return "protect = false runs no relay, so it can only ask for locations and analyses, and must"
    if expect.location_error_percent is not None and not group.locate:
        return "expect.location_error_percent needs locate = true"
    if isinstance(origin, Recording):
        if expect.closed is not None:
            return "expect.closed needs a simulated breaker"
        return "a location needs the record's km" if group.locate and origin.km is None else None
    if origin.inception_s >= origin.run.duration_s:
        return f"run.duration_s ends it at {origin.run.duration_s:g} s, before anything happens"
    if (expect.min_ms or 0) >= (left_ms := 1e3 * (origin.run.duration_s - origin.inception_s)):
        return f"run.duration_s ends it {left_ms:.4g} ms after it begins, before expect.min_ms"
    if expect.closed is not None and not group.closed_loop:
        return "expect.closed needs closed_loop = true"
    return "a location needs a fault on the line" if group.locate and not origin.line_fault else None


def _unfit_for_link(case: Case) -> str | None:
    if case.group.random:
        return "a random line needs new settings for each case, which cannot be sent to a device on a link"
    if case.group.locate or case.group.analyze or case.expect.fault_type:
        return "a device on a link tells only its outputs, and so no location or fault type"
    if isinstance(case.origin, Scenario) and case.origin.remote_instruments.clock_error_us:
        return "a link carries whole sample numbers, and so no clock error"
    return None
