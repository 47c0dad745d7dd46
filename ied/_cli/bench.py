"""`ied bench`"""

from argparse import Namespace
from typing import Any

from ied._bench.live import STEPS, measure_link
from ied._bench.measure import ROUNDS, measure
from ied._bench.substation import SHOTS, measure_substation
from ied._cli.terminal import line, progress, table
from ied._report.latency_page import bench_page
from ied._report.page import check_page, write_page
from ied._report.words import describe_machine, with_unit


def run(args: Namespace) -> dict[str, Any]:
    if args.report is not None:
        check_page(args.report)
    result = _measure(args)
    series_us = result.pop("series_us", {})
    if args.report is None:
        return result
    write_page(bench_page(result, series_us), args.report)
    return result | {"report": args.report}


def _measure(args: Namespace) -> dict[str, Any]:
    if args.link == "sv":
        with progress("Measuring", SHOTS) as advance:
            return measure_substation(advance)
    if args.link:
        with progress("Measuring", STEPS) as advance:
            return measure_link(args.link, args.duration, advance)
    with progress("Measuring", ROUNDS) as advance:
        return measure(advance)


def show(result: dict[str, Any]) -> None:
    line(describe_machine(result["machine"]))
    if "decoding" in result:
        costs = [
            (with_unit(one["rate_hz"], "Hz"), one["frame_samples"], f"{one['ns']:.0f}") for one in result["decoding"]
        ]
        table([">rate", ">samples to a frame", ">ns to decode it"], costs)
        figures = "median {p50:.0f} us, 99% {p99:.0f} us, worst {max:.0f} us".format(**result["trip_us"])
        line(f"From the deciding frame to the GOOSE trip, both over {result['link']}: {figures}", "bold")
        return
    if "round_trips" in result:
        _show_link(result)
        return
    line("Six channels at 1 MHz through a fault, with every default element on.")
    line()
    single = result["single_sample"]
    rows = [("Whole relay, in blocks of 1,000", f"{result['relay_ns']:.1f}", "ns per sample")]
    if result["scipy_ns"]:
        rows += [
            ("SciPy's front end alone", f"{result['scipy_ns']:.1f}", "ns per sample"),
            ("The relay is faster by", f"{result['speedup']:.1f}", "times"),
        ]
    rows += [
        ("Relay.step from Python", f"{result['step_ns']:.0f}", "ns per call"),
        ("Single samples, median", f"{single['p50_ns']:.0f}", "ns"),
        ("Single samples, 99.9%", f"{single['p999_ns']:.0f}", "ns"),
        ("Single samples, worst", f"{single['max_ns']:.0f}", "ns"),
        ("Over the 1 us budget", single["overruns"], f"of {single['samples']} samples"),
        ("With a link, in blocks", f"{result['linked']['relay_ns']:.1f}", "ns per sample"),
        ("With a link, 99.9%", f"{result['linked']['single_sample']['p999_ns']:.0f}", "ns"),
    ]
    if result["memory"]:
        growth, samples = result["memory"]["growth_kb"], result["memory"]["samples"]
        rows.append(("Growth of resident memory", growth, f"kB in {samples} samples"))
    table(["", ">", ""], rows)
    line()
    kernels = [
        (
            kernel["name"],
            kernel["per"],
            f"{kernel['ns']:.1f}",
            f"{kernel['scipy_ns']:.1f}" if kernel["scipy_ns"] else "",
        )
        for kernel in result["kernels"]
    ]
    table(["Kernel", "Per", ">ns", ">SciPy, ns"], kernels)


def _show_link(result: dict[str, Any]) -> None:
    line(f"Round trips over {result['link']}, in microseconds.")
    line()
    rows = [
        (
            f"{case['frame_samples']} samples at {with_unit(case['rate_hz'], 'Hz')}",
            *(f"{case[who][rank]:.0f}" for who in ("echo_us", "relay_us") for rank in ("p50", "p99")),
            *(f"{case[name]:.0f}" for name in ("added_us", "added_at_trip_us")),
        )
        for case in result["round_trips"]
    ]
    table(["Frames", ">Echo p50", ">p99", ">Relay p50", ">p99", ">Added", ">At a trip"], rows)
    line()
    soak = result["soak"]
    line(f"{soak['duration_s']:g} s at 1 MHz: {soak['lost_samples']} of {soak['samples']} samples lost.")
    if soak["core_share"] is not None:
        line(
            f"The relay took {soak['core_share']:.0%} of a core and {soak['resident_kb'] / 1e3:.0f} MB, "
            f"and grew by {soak['growth_kb']} kB."
        )
