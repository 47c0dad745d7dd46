"""A live relay locates the fault after each trip."""

import json
import socket
from contextlib import closing
from functools import partial

import pytest

from tests.ied.locate.cases import CLUTTERED, assert_at, faulted
from tests.ied.test_remote import write
from tests.live_set import PATIENCE_S, free_port


def udp():
    return f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}"


@pytest.fixture
def start_relay(start_relay, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return partial(start_relay, locating=True)


@pytest.mark.parametrize(("rate_hz", "method", "within_km"), [(4000, "line-fit", 1), (500e3, "wave-", 0.3)])
def test_two_linked_relays_each_locate_from_both_ends(start_relay, ask, rate_hz, method, within_km):
    for stem, samples in zip("sr", faulted(CLUTTERED, "AG", 130, 40, 0.1, rate_hz=rate_hz), strict=True):
        write(stem, samples, rate_hz)
    link, feeds = udp(), (udp(), udp())
    relays = [
        start_relay("--feed", feed, "--remote", link, "--no-record", *["--far-end"] * end)
        for end, feed in enumerate(feeds)
    ]
    ask(f"inject s.cfg --to {feeds[0]} --remote r.cfg --remote-to {feeds[1]} --lock-step")
    for relay, km in zip(relays, (130, 70), strict=True):
        found = relay.expect(status="location")
        assert (found["on_line"], found["fault_type"], found["resistance_ohm"]) == (
            True,
            "AG",
            pytest.approx(40, abs=2),
        )
        assert found["method"].startswith(method)
        assert found["inception_s"] == pytest.approx(0.1, abs=0.002)
        assert 0.1 < found["trip_time_s"] < 0.12
        assert_at(found, km, within_km)
        assert_at(found["estimates"][2 if method == "wave-" else 9], km, 2)


@pytest.mark.parametrize(("km", "cycles"), [(40, 6), (190, 40)], ids=["at once", "by zone 2"])
def test_one_relay_sends_its_location_and_logs_it(start_relay, ask, tmp_path, km, cycles):
    write("s", faulted(CLUTTERED, "BC", km, 0.1, 0.1, rate_hz=4000, cycles=cycles)[0])
    with closing(socket.socket(type=socket.SOCK_DGRAM)) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(PATIENCE_S)
        feed = udp()
        relay = start_relay("--feed", feed, "--locations", f"udp://127.0.0.1:{listener.getsockname()[1]}")
        ask(f"inject s.cfg --to {feed} --lock-step")
        sent = json.loads(listener.recv(65536))
    assert_at(sent, km, 2)
    assert (sent["trip_time_s"] > 0.4) == (km > 150)
    assert sent.items() <= relay.expect(status="location").items()
    relay.stop()
    assert any('"status": "location"' in path.read_text() for path in tmp_path.glob("ied-records/*.jsonl"))


@pytest.mark.parametrize(
    ("options", "where", "count"), [((), "line", 1), (("--no-locate",), "line", 0), ((), "behind", 0)]
)
def test_only_a_trip_is_located_and_a_stop_waits_for_it(start_relay, ask, options, where, count):
    write("s", faulted(CLUTTERED, "BC", 10, 0.1, 0.1, where, rate_hz=4000)[0])
    feed = udp()
    relay = start_relay("--feed", feed, "--no-record", *options)
    ask(f"inject s.cfg --to {feed} --lock-step")
    relay.stop()
    assert sum(line.get("status") == "location" for line in relay.lines) == count
