"""`ied run` on every link, in every format."""

import json

import numpy as np
import pytest

from hil._links import Address, Role, open_link
from hil._wire import FORMATS
from ied._cli import main
from tests.bench_set import FAULT_S, fault_waves, solve, waves, write_record
from tests.live_set import events_of, eventually, frames, replayed

FAULT = fault_waves("BG", 0.3, duration_s=0.15).astype(np.float32).astype(float)
pytestmark = pytest.mark.parametrize("name", FORMATS)


@pytest.mark.parametrize("pace", ["--speed=1", "--lock-step"])
def test_live_equals_replay_and_the_trip_comes_back(urls, name, pace, start_relay, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("hil._inject.player.Player.end_stream", lambda self, more: None)  # the stop ends it sooner
    waits = ["--lock-step"] * (pace == "--lock-step" and name != "frame")
    relay = start_relay("--feed", f"{urls[0]}?format={name}", "--rate", "4000", *waits)
    record = str(write_record(tmp_path / "fault", FAULT))
    assert main(["inject", record, "--to", f"{urls[1]}?format={name}", pace, "--json"]) == 0
    result, summary, expected = json.loads(capsys.readouterr().out), relay.stop(), replayed(FAULT)
    assert events_of(relay.lines)[: len(expected)] == expected
    trip_s = next(event["time_s"] for event in expected if event["signal"] == "TRIP")
    assert result["trip_time_s"] == summary["trip_time_s"] == trip_s
    assert (summary["fault_type"], summary["counts"]["samples"], summary["counts"]["records"]) == ("BG", 600, 1)
    *stages, total = (figures["p50"] for figures in result["latency"].values())
    assert (stages[0], sum(stages)) == pytest.approx((1e3 * (trip_s - FAULT_S), total))
    assert min(stages) >= 0


def test_trouble_is_counted_trips_nothing_and_passes(urls, name, start_relay, stack):
    relay = start_relay("--feed", f"{urls[0]}?format={name}", "--rate", "4000")
    link = stack.enter_context(open_link(Address(urls[1]), Role.CALLS))

    def send(packets):
        for packet in packets:
            link.send(packet)
            eventually(lambda: link.receive(0.0002) is None and not link.busy)

    load = frames(name, waves(solve(angle_deg=-20), 4000, 0.8), 8, stream=1)
    load[300] = load[300][:-5]
    load[250] = load[250][:3] + b"x" + load[250][4:]
    load[200], load[202] = load[202], load[200]
    load[150:150] = load[147:150]
    del load[100:114], load[50]
    send(load)
    relay.expect(signal="NOFEED", state=True)
    assert "TRIP" not in [line.get("signal") for line in relay.lines]
    assert [line["state"] for line in relay.lines if line.get("signal") == "ARMED"][-2:] == [True, False]
    send(frames(name, FAULT, 8, stream=2))
    assert relay.expect(signal="TRIP")["time_s"] == next(e["time_s"] for e in replayed(FAULT) if e["signal"] == "TRIP")
    counts = relay.stop()["counts"]
    seen = ["lost_samples", "repeated_frames", "late_frames"] if FORMATS[name].numbered else ["slips"]
    assert [key for key in (*seen, "damaged", "stalls", "restarts") if not counts[key]] == []
    assert any(line.get("status") == "trouble" for line in relay.lines)
