"""`ied test`"""

import signal
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import numpy as np

from hil import InputError
from hil._campaign import runner
from hil._campaign.case import Case, Key, all_keys, case_id, check_plan, key_of, make_case
from hil._campaign.device import Device
from hil._campaign.expect import Result
from hil._campaign.feeds import Simulated
from hil._campaign.journal import Journal, fingerprint
from hil._campaign.linked import LinkedDevice
from hil._campaign.plan import Plan, read_plan
from hil._campaign.report import Report, report_on, write_files
from hil._campaign.trial import Trial
from hil._inject.ports import open_port
from hil._links import Address
from hil._simulator import Scenario
from hil._simulator.file import scenario_values
from hil._simulator.records import write_records, write_settings
from hil._toml.table import quote
from hil._wire import format_of
from ied._analysis import names
from ied._cli.campaign import show as show
from ied._cli.terminal import progress, say
from ied._device import InProcess
from ied._locate.names import METHODS
from ied._report.campaign_page import campaign_page
from ied._report.page import SUFFIXES, check_libraries, check_page, write_page
from ied._settings.load import make_settings, not_settings
from ied._shipped import own_or_shipped, shipped

RESULTS = Path("ied-results")


def run(args: Namespace) -> Report:
    _check_options(args)
    with not_settings(source := own_or_shipped(args.plan, "plans"), "plan"):
        plan = read_plan(source, args.settings)
    folder = Path(args.output) if args.output else RESULTS / Path(plan.source).stem
    page = None if args.report is None else args.report or str(folder / "report.html")
    if args.report:
        check_page(args.report, [plan.source, args.settings])
    elif page:
        check_libraries()
    plan = plan if args.seed is None else plan._replace(seed=args.seed)
    keys = [*all_keys(plan, args.sample)] if args.case is None else [key_of(plan, args.case)]
    check_plan(plan, bool(args.to), _check_case, {place for place, _ in keys})
    if args.to and not args.remote_to and (paired := [plan.groups[at].name for at, _ in keys if plan.groups[at].link]):
        raise InputError(f"{plan.source}: {paired[0]} has link = true, so it needs the far device too: --remote-to")
    with ExitStack() as stack:
        stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        device: Device = _linked(stack, args) if args.to else _in_process(plan, keys, args)
        report = (
            _many(plan, device, keys, folder, args)
            if args.case is None
            else _one(plan, device, keys[0], args.record_to)
        )
    warnings = [*report.pop("warnings", ())]
    if idle := [group.name for group in plan.groups if group.asks_nothing]:
        warnings.append(f"nothing is asked of {', '.join(idle)}, so its cases cannot fail; give it expect or limits")
    if args.sample and any(group["reasons"] for group in report["groups"]):
        warnings.append("the limits are set for the whole plan, and a sample can miss them by chance")
    if isinstance(device, LinkedDevice):
        warnings += dict.fromkeys(device.warnings)
        changes = [key for group in plan.groups for key in group.changes if key.startswith("settings.")]
        warnings += [f"the plan sets {changes[0]}, but a device on a link keeps its own settings"] if changes else []
    report |= {"warnings": warnings}
    if not page:
        return report
    write_page(campaign_page(report, args.plan), page)
    return report | {"report": page}


def _check_options(args: Namespace) -> None:
    if args.plan is None:  # a bare --report has taken it
        if not args.report or args.report.lower().endswith(SUFFIXES):
            raise InputError(f"give a PLAN: a TOML file, or one of {', '.join(shipped('plans'))}")
        args.plan, args.report = args.report, ""
    if (args.output or "").lower().endswith(SUFFIXES):
        raise InputError(f"-o takes a folder; did you mean --report {args.output}?")
    if not args.to and (args.remote_to or args.replies or args.remote_replies or args.lock_step):
        raise InputError("--remote-to, --replies and --lock-step go with --to")
    if args.record_to and args.case is None:
        raise InputError("--record-to goes with --case")
    if args.case is not None and (args.resume or args.output or args.report is not None):
        raise InputError("--case writes no results, so it takes no --resume, --report or -o")


def _check_case(case: Case) -> None:
    settings = make_settings(*case.settings)
    if case.group.protect and not settings._protection:
        raise InputError(f"{case.settings.source}: has no line impedances, so nothing could trip")
    if case.group.method not in (None, *METHODS):
        raise InputError(f"the method of case {case.id} must be one of {', '.join(METHODS)}")
    known = dict.fromkeys((*names.METHODS, *names.PARTS, *METHODS))
    if strange := [method for method in case.group.analyze if method not in known]:
        raise InputError(f"case {case.id} is to analyze by {quote(strange[0])}; the methods are {', '.join(known)}")


def _in_process(plan: Plan, keys: list[Key], args: Namespace) -> InProcess:
    groups = [plan.groups[place] for place in sorted({place for place, _ in keys})]
    if not any(group.train or group.model for group in groups):
        return InProcess()
    from ied._analysis.planned import models_for

    return InProcess(models_for(plan, groups, args.jobs or runner.usable_cores(), progress))


def _linked(stack: ExitStack, args: Namespace) -> LinkedDevice:
    urls = (args.to, args.replies), (args.remote_to, args.remote_replies)
    return LinkedDevice([open_port(stack, format_of(Address(to)), back) for to, back in urls if to], args.lock_step)


def _batches(plan: Plan, device: Device, keys: list[Key], args: Namespace) -> Iterator[list[Result]]:
    jobs = min(args.jobs or runner.usable_cores(), len(keys))
    if args.scheduler and keys:
        yield from runner.run_on_cluster(plan, device, keys, args.scheduler)
    elif jobs > 1 and not device.on_link:
        yield from runner.run_on_cores(plan, device, keys, jobs)
    else:
        yield from runner.run_here(plan, device, keys)


def _many(plan: Plan, device: Device, keys: list[Key], folder: Path, args: Namespace) -> Report:
    ids, started_s = [case_id(plan, key) for key in keys], time.monotonic()
    with Journal(folder, fingerprint(plan, device.name), args.resume) as journal:
        left = [key for key, name in zip(keys, ids, strict=True) if name not in journal.done]
        done = resumed = len(keys) - len(left)
        try:
            with progress("Testing", len(keys)) as advance, closing(_batches(plan, device, left, args)) as batches:  # type: ignore[type-var]
                for results in batches:
                    journal.add(results)
                    advance(done := done + len(results))
        except KeyboardInterrupt:
            say(f"interrupted after {done} of {len(keys)} cases; the same command with --resume goes on")
            raise
        report = report_on(plan, device.name, [journal.done[name] for name in ids])
        report |= {"resumed": resumed, "duration_s": time.monotonic() - started_s}
        return report | {"files": write_files(report, folder)}


def _one(plan: Plan, device: Device, key: Key, stem: str | None) -> Report:
    case, warnings = make_case(plan, key), list[str]()
    if stem and not isinstance(case.origin, Scenario):
        raise InputError(f"{case.id} is a record already: {case.origin.local}")
    trial = Trial(case, device, keep=bool(stem))
    report = report_on(plan, device.name, [trial.run()], limited=False)
    details: dict[str, Any] = {"settings": case.settings.values, "inception_s": trial.feed.inception_s, "files": []}
    details["events"] = [
        {"end": ("local", "remote")[end], "time_s": time_s + trial.feed.starts_s[end], "signal": name, "state": state}
        for end, time_s, name, state in sorted(trial.bits, key=lambda bit: bit.time_s + trial.feed.starts_s[bit.end])
    ]
    details["scenario"] = scenario_values(case.origin) if isinstance(case.origin, Scenario) else None
    if stem and isinstance(trial.feed, Simulated):
        written = write_records(
            stem, trial.feed.plant, map(np.asarray, trial.pieces), case.settings.values, lambda _: None
        )
        details["files"] = [*map(str, written.values()), write_settings(stem, case.settings.values, warnings)]
    return report | details | {"warnings": warnings}
