"""A live relay's round trips beside a bare echo's, and whether it keeps up with 1 MHz."""

import time
from collections.abc import Callable
from contextlib import ExitStack
from statistics import median
from typing import Any

from hil import InputError
from hil._inject import Options, inject, survey
from hil._inject.framing import FRAME_S, cut
from hil._inject.latency import spread
from hil._links import Address, Link
from hil._realtime import tune_interpreter
from hil._wire import ANSWER, PATIENT, Stamp
from hil._wire.frame import Frame
from ied._bench.host import cpu_s, machine, resident_kb
from ied._example import RATE_HZ, SETTINGS_FILE, as_signals, example_samples, example_settings
from ied._loopback.echo import END
from ied._loopback.rig import place, start_echo, start_relay

RATES_HZ, SHOTS, SHOT_S = (4000, RATE_HZ), 15, 0.1
STEPS = 100  # of progress: half for the round trips, and half for the soak
LOAD_S = 0.05  # whole cycles before the example's fault
WRITING_S, PATIENCE_S = 0.2, 5
WARM = 0.2  # the share of the soak after which memory must be flat


def measure_link(kind: str, duration_s: float, progress: Callable[[int], object], shots: int = SHOTS) -> dict[str, Any]:
    """`series_us` holds every round trip, for a report."""
    with place(kind) as where:
        with ExitStack() as stack:
            links = start_relay(stack, where, SETTINGS_FILE)[1], start_echo(stack, where)[1]
            tune_interpreter()
            cases, series_us = [], {}
            for rate_hz in RATES_HZ:
                cases.append(case := _round_trips(*links, rate_hz, shots))
                series_us[f"Round trips of {case['frame_samples']} samples"] = case.pop("series_us")
                progress(STEPS * len(cases) // (2 * len(RATES_HZ)))
        soak = _soak(where, duration_s, progress)
    return {"machine": machine(), "link": links[0].name, "round_trips": cases, "soak": soak, "series_us": series_us}


def _round_trips(relay: Link, echo: Link, rate_hz: float, shots: int) -> dict[str, Any]:
    """Each frame goes to one and then the other, with a frame's time of silence before either."""
    wire, size = Frame(Address(relay.name)), round(FRAME_S * rate_hz)
    frames = list(cut([example_samples(example_settings(), SHOT_S, rate_hz)], size, size))
    decode, tripped = wire.outputs_decoder(), [False]
    relay_us, echo_us, trip_us = [], [], []

    def answered(data: bytes) -> bool:
        answers = [outputs for outputs in decode(data, relay.whole) if (outputs.stream, outputs.taken) == awaited]
        tripped.extend(outputs.trip for outputs in answers)
        return bool(answers)

    for shot in range(shots):
        stream = round(rate_hz + shot) & 0xFFFF
        stamps = [Stamp(n * size, rate_hz, stream, n, 0, ANSWER | PATIENT) for n in range(len(frames))]
        sent = [wire.encode(samples, stamp) for samples, stamp in zip(frames, stamps, strict=True)]
        for stamp, data in zip(stamps, sent, strict=True):
            awaited, before = (stream, stamp.first + size), tripped[-1]
            spent_us = _round_trip(relay, data, answered)
            if not stamp.first:  # it sets a relay up, and has the last shot's record written
                time.sleep(WRITING_S)
                continue
            relay_us.append(spent_us)
            if tripped[-1] and not before:
                trip_us.append(spent_us)
            echo_us.append(_round_trip(echo, data[: -len(END)] + END, lambda data: data.endswith(END)))
    return {
        "rate_hz": rate_hz,
        "frame_samples": size,
        "echo_us": spread(echo_us),
        "relay_us": spread(relay_us),
        "added_us": median(relay_us) - median(echo_us),
        "added_at_trip_us": median(trip_us) - median(echo_us),
        "series_us": {"Bare echo": echo_us, "Relay": relay_us, "Relay, on the frame that trips": trip_us},
    }


def _round_trip(link: Link, data: bytes, answered: Callable[[bytes], bool]) -> float:
    time.sleep(FRAME_S)
    start_s = time.perf_counter()
    link.send(data)
    while time.perf_counter() < start_s + PATIENCE_S:
        answer = link.receive(1)
        spent_us = 1e6 * (time.perf_counter() - start_s)
        if answer and answered(answer):
            return spent_us
    raise InputError(f"{link.name}: no answer for {PATIENCE_S} s")


def _soak(where: str, duration_s: float, progress: Callable[[int], object]) -> dict[str, Any]:
    load = example_samples(example_settings(), LOAD_S)
    signals = as_signals(load, RATE_HZ, round(duration_s / LOAD_S))
    found = survey(as_signals(load, RATE_HZ))._replace(signals=signals)
    marks: list[tuple[float, float | None, int | None]] = []
    with ExitStack() as stack:
        relay, link = start_relay(stack, where, SETTINGS_FILE)

        def watch(done: int) -> None:
            progress(STEPS * (signals.samples + done) // (2 * signals.samples))
            if (not marks and done >= WARM * signals.samples) or done == signals.samples:
                marks.append((time.monotonic(), cpu_s(relay.process.pid), resident_kb(relay.process.pid)))

        played = inject(found, link, Frame(Address(link.name)), Options(), watch)
        if len(marks) < 2:
            raise KeyboardInterrupt
        counts = relay.stop()["counts"]
    (first_s, first_cpu_s, first_kb), (last_s, last_cpu_s, last_kb) = marks
    return {
        "duration_s": round(played["duration_s"], 2),
        "samples": signals.samples,
        "lost_samples": signals.samples - counts["samples"],
        "core_share": (last_cpu_s - first_cpu_s) / (last_s - first_s) if first_cpu_s and last_cpu_s else None,
        "resident_kb": last_kb,
        "growth_kb": last_kb - first_kb if first_kb and last_kb else None,
    }
