"""The live loop on a scripted link, where every packet and pause is as the test says."""

import json
import os
import threading

import comtrade
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil._wire import ANSWER, PATIENT
from ied._live import journal as journal_module
from ied._live.store import Store
from ied._settings.load import make_settings
from tests.bench_set import fault_waves, solve, waves
from tests.ied.study import draw_case
from tests.live_set import PAUSE, events_of, frames, replayed, serve

FAULT, LOAD = fault_waves("AG", 0.3), waves(solve(), 4000, 0.25)
EXACT = "frame&values=float64"


def changes(lines, signal):
    return [(line["time_s"], line["state"]) for line in lines if line.get("signal") == signal]


@given(st.integers(1, 400), st.integers(0, 2**40))
def test_any_frame_size_and_any_first_number_give_the_replay(size, first):
    lines, summary, outputs = serve(frames(EXACT, FAULT, size, first=first))
    assert events_of(lines) == replayed(FAULT)
    trip = next(line for line in lines if line.get("signal") == "TRIP")
    heard = next(one for one in outputs if one.trip)
    assert heard.trip_sample == heard.sample == trip["sample"] == first + round(4000 * summary["trip_time_s"])
    assert summary["tripped_by"] in heard.bits
    assert (outputs[-1].trip, outputs[-1].alarm) == (False, True)


def test_at_1_mhz_the_fronts_are_the_replays_and_a_lost_frame_makes_none():
    samples = fault_waves("AG", 0.3, 1e6, 0.125) + np.random.default_rng(0).standard_normal((125_000, 6))
    packets, expected = frames(EXACT, samples, 1000, 1e6), replayed(samples, 1e6)
    assert events_of(serve(packets)[0]) == expected
    lines = serve(packets[:70] + packets[72:])[0]
    assert changes(lines, "TW") == [(pytest.approx(t, abs=1e-7), on) for t, on in changes(expected, "TW")] != []
    assert changes(lines, "TRIP") == [(pytest.approx(changes(expected, "TRIP")[0][0], abs=1e-5), True)]


@pytest.mark.parametrize("lost", [60, 99, 104, 110])
def test_a_short_gap_is_bridged_even_in_the_fault(lost):
    packets = frames(EXACT, FAULT)
    lines, summary, _ = serve(packets[:lost] + packets[lost + 2 :])
    assert [on for _, on in changes(lines, "ARMED")] == [True]
    assert changes(lines, "BADDATA") == [(lost / 1000, True), ((lost + 2) / 1000, False)]
    # A gap at the fault's start stands the time-domain elements down, and leaves it to zone 1.
    earliest_s, latest_s = (changes(replayed(FAULT), bit)[0][0] for bit in ("TRIP", "21G1"))
    assert earliest_s <= summary["trip_time_s"] <= latest_s + 3e-3
    assert summary["counts"]["bridged_samples"] == summary["counts"]["lost_samples"] == 8


def test_a_bridge_over_a_sine_wave_is_exact(tmp_path):
    packets, store = frames(EXACT, FAULT), Store(str(tmp_path), 10**8)
    serve(packets[:60] + packets[62:], store=store)
    record = comtrade.load(str(next(tmp_path.glob("*.cfg"))))
    assert np.array(record.analog).T[-900:] == pytest.approx(FAULT[-900:], rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("gap", [12, 400, 4000 * 3600 * 24])
def test_a_long_gap_blocks_and_the_relay_arms_again_on_time(gap):
    lines, summary, outputs = serve(frames(EXACT, LOAD) + frames(EXACT, FAULT, first=1000 + gap))
    assert [on for _, on in changes(lines, "ARMED")] == [True, False, True]
    assert any(one.alarm and not one.armed and one.taken > 1000 for one in outputs[:-1])
    assert summary["trip_time_s"] - (1000 + gap) / 4000 == pytest.approx(
        changes(replayed(FAULT), "TRIP")[0][0], abs=1e-3
    )


def test_losing_every_other_frame_blocks():
    lines = serve(frames(EXACT, LOAD[:400]) + frames(EXACT, LOAD, first=400)[::2])[0]
    assert [on for _, on in changes(lines, "ARMED")] == [True, False]


def test_a_stall_drops_the_outputs_and_time_goes_on_after_it():
    lines, summary, outputs = serve([*frames(EXACT, FAULT), PAUSE, *frames(EXACT, LOAD, first=2000)])
    assert changes(lines, "NOFEED") == [(0.25, True), (0.5, False)]
    assert changes(lines, "TRIP")[1:] == [(0.25, False)]
    assert changes(lines, "ARMED")[-1] == (pytest.approx(0.548, abs=1e-3), True)
    assert (summary["counts"]["stalls"], summary["counts"]["lost_samples"], summary["trip"]) == (1, 1000, False)
    assert next((one.trip, one.alarm) for one in outputs if one.sample == 1000) == (False, True)


def test_a_source_in_lock_step_may_pause_and_is_answered_even_for_a_repeat():
    packets = frames(EXACT, FAULT, 100, flags=ANSWER | PATIENT)
    lines, _, outputs = serve([*packets[:3], PAUSE, *packets[2:]])
    assert events_of(lines) == replayed(FAULT)
    assert {one.taken for one in outputs} == set(range(0, 1001, 100))
    assert [one.taken for one in outputs].count(300) >= 2


def test_digital_inputs_are_events():
    lines = serve(frames(EXACT, LOAD[:40], inputs=0x8001) + frames(EXACT, LOAD[40:80], first=40, inputs=1))[0]
    assert (changes(lines, "IN1"), changes(lines, "IN16")) == ([(0, True)], [(0, True), (0.01, False)])


@pytest.mark.parametrize("rate_hz", [0, 100, 1e9, float("nan"), -4000])
def test_frames_at_an_impossible_rate_are_refused(rate_hz):
    lines, summary, _ = serve(frames("frame", LOAD[:8], rate_hz=rate_hz))
    assert (summary["counts"]["refused_frames"], summary["counts"]["samples"]) == (2, 0)
    assert "800 Hz to 10 MHz" in lines[0]["causes"][0]


@given(st.integers(0, 400), st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), st.integers(1, 40)), max_size=5))
def test_no_mishap_to_numbered_frames_trips_for_a_fault_off_the_line(seed, mishaps):
    case = draw_case(seed, ["beyond", "behind"][seed % 2])
    packets = frames(EXACT, case.samples, 2, case.rate_hz)
    for share, kind, count in mishaps:
        at = int(share * (len(packets) - 1))
        old = packets[at : at + count]
        packets[at : at + count] = [old[-1:], old * 2, old[::-1], [p[:-3] for p in old], old[::2]][kind]
    assert serve(packets, line=make_settings(case.settings, "study"))[1]["counts"]["trips"] == 0


def test_unnumbered_samples_that_slip_in_an_outside_fault_are_found():
    results = []
    for seed in range(40):
        case = draw_case(seed, "beyond")
        cycle = case.rate_hz / case.system.frequency_hz
        at = round(case.fault.inception_s * case.rate_hz + 2.2 * cycle)
        samples = np.delete(case.samples, slice(at, at + round(0.45 * cycle)), 0)
        packets = frames("csv", samples, 50)
        results.append(serve(packets, "csv", case.rate_hz, make_settings(case.settings, "study"))[1]["counts"])
    assert sum(counts["trips"] for counts in results) == 0
    assert sum(counts["slips"] for counts in results) >= 20


@pytest.mark.parametrize("seed", [2, 4, 5, 15, 63, 134, 446, 559])
def test_a_fault_is_not_taken_for_a_slip(seed):
    case = draw_case(seed, "line")
    summary = serve(frames("csv", case.samples, 50), "csv", case.rate_hz, make_settings(case.settings, "study"))[1]
    assert summary["counts"]["slips"] == 0


def test_each_trigger_is_recorded_with_what_came_before_and_logged(tmp_path):
    samples = np.concatenate([waves(solve(), 4000, 1), fault_waves("BC", 0.9, duration_s=0.7)])
    lines, summary, _ = serve(frames(EXACT, samples), store=Store(str(tmp_path), 10**8))
    written = [line for line in lines if line.get("status") == "record"]
    assert (len(written), summary["tripped_by"]) == (2, "21P2T")
    for line, trigger in zip(written, ("START", "TRIP"), strict=True):
        record, first = comtrade.load(line["file"]), round(4000 * line["start_s"])
        assert pytest.approx(samples[first : first + line["samples"]], rel=1e-6) == np.array(record.analog).T
        rise = record.status[record.status_channel_ids.index(trigger)].index(1)
        assert first + rise == round(4000 * changes(lines, trigger)[0][0])
        assert record.trigger_time == pytest.approx(rise / 4000) == pytest.approx(0.1, abs=0.003)
        assert all(record.status[record.status_channel_ids.index("ARMED")])
    logged = [json.loads(text) for text in (tmp_path / "events-000001.jsonl").read_text().splitlines()]
    assert logged == [{"status": "log", "format_version": 1}, *lines]


def test_a_disk_that_hangs_holds_up_no_sample_and_its_losses_are_counted(tmp_path, monkeypatch):
    store, freed = Store(str(tmp_path), 10**8), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda descriptor: freed.wait())
    monkeypatch.setattr("ied._live.recorder.MOST_WAITING", 5000)
    monkeypatch.setattr("ied._live.service.PATIENCE_S", 0.01)
    monkeypatch.setattr(journal_module, "MOST_WAITING", 100)
    shots = [packet for stream in range(10) for packet in frames(EXACT, FAULT, 50, stream=stream)]
    reader, writer = os.pipe()
    try:
        _, summary, outputs = serve(shots, store=store, descriptor=writer)
    finally:
        freed.set()
    assert len({one.stream for one in outputs if one.trip}) == summary["counts"]["trips"] == 10
    assert (summary["counts"]["lost_records"], summary["counts"]["unlogged_lines"] > 0) == (10, True)
    os.close(reader)


@pytest.mark.parametrize("after", range(1, 16))
def test_a_slip_is_found_though_a_damaged_line_follows_it(after):
    lines = frames("csv", np.delete(LOAD, range(400, 430), 0), 1)
    lines[400 + after] = b"1,2\n"
    assert serve(lines, "csv")[1]["counts"]["slips"] == 1
