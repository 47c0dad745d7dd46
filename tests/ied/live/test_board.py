"""The relay as a service on a small board: its unit, watchdog, trip line, metrics and check-up."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from hil._links import Address
from ied._bench import doctor
from ied._cli import main
from tests.live_set import udp
from tests.soak import soak

UNIT = Path(__file__).parents[3] / "deploy/ied.service"
# libgpiod's interface, for a chip whose line keeps its level when it is let go of
CHIP = """
import enum, types
line = types.SimpleNamespace(Value=enum.Enum("Value", "INACTIVE ACTIVE"), Direction=enum.Enum("Direction", "OUTPUT"))
LineSettings = types.SimpleNamespace

class request_lines:
    def __init__(self, path, config, consumer):
        self.path, ((number, self.settings),) = path, config.items()
        self.set_value(number, self.settings.output_value)

    def set_value(self, number, value):
        with open(self.path, "a") as chip:
            print(number, int((value == line.Value.ACTIVE) != self.settings.active_low), file=chip)

    def release(self):
        pass
"""


@pytest.fixture
def url(ask, start_relay, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ask("simulate --settings line.toml --fault AG --at-km 30 --duration 0.15 -o fault")
    return udp()


@pytest.mark.skipif(
    not (shutil.which("systemd-analyze") or os.environ.get("IED_TEST_NEEDS_NETWORKS")), reason="needs systemd"
)
def test_systemd_accepts_the_unit_and_finds_it_well_confined(tmp_path):
    (unit := tmp_path / UNIT.name).write_text(UNIT.read_text().replace("/opt/ied/bin/ied", sys.executable))
    verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert (verified.returncode, [line for line in verified.stderr.splitlines() if "ied" in line]) == (0, [])
    subprocess.run(
        ["systemd-analyze", "security", "--offline=true", "--threshold=30", unit], capture_output=True, check=True
    )


def test_the_units_command_says_when_it_is_ready_alive_and_stopping(start_relay, url, tmp_path, stack):
    systemd = stack.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind("notify")
    systemd.settimeout(20)
    options = re.search(r"line.toml (.*) --realtime \$OPTIONS", UNIT.read_text())[1].replace(
        "${STATE_DIRECTORY}", "state"
    )
    relay = start_relay("--feed", url, *options.split(), env={"NOTIFY_SOCKET": "notify", "WATCHDOG_USEC": "800000"})
    assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    relay.stop()
    assert {*iter(lambda: systemd.recv(99), b"STOPPING=1")} <= {b"WATCHDOG=1"}


@pytest.mark.parametrize(("number", "suffix", "levels"), [(signal.SIGTERM, "", "010"), (signal.SIGKILL, ":low", "101")])
def test_the_trip_line_drops_however_the_relay_ends(start_relay, url, ask, tmp_path, number, suffix, levels):
    (tmp_path / "gpiod.py").write_text(CHIP)
    env = {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    relay = start_relay(
        "--feed", url, "--no-record", "--timeout", "60", "--trip-gpio", f"{tmp_path}/chip:17{suffix}", env=env
    )
    assert ask(f"inject fault-s.cfg --to {url} --lock-step")["trip"]
    assert Path("chip").read_text().split() == ["17", levels[0], "17", levels[1]]
    relay.process.send_signal(number)
    assert "Traceback" not in relay.process.stderr.read()  # which ends when the guard has
    assert Path("chip").read_text().split()[-1] == levels[2]


@pytest.mark.parametrize(("line", "message"), [("17", "must be like"), ("CHIP:3", "line 3: No such file")])
def test_the_real_library_refuses_a_bad_line_in_words(url, line, message, capsys, tmp_path):
    pytest.importorskip("gpiod")
    assert (
        main(["run", "--settings", "line.toml", "--feed", url, "--trip-gpio", line.replace("CHIP", f"{tmp_path}/no")])
        == 2
    )
    assert message in capsys.readouterr().err


def test_metrics_are_served_on_loopback_only_when_asked_for(start_relay, url, ask):
    assert start_relay("--feed", "udp://127.0.0.1:0", "--no-record").ready["metrics"] is None
    relay = start_relay("--feed", url, "--no-record", "--timeout", "60", "--metrics", "0")
    assert relay.ready["metrics"].startswith("http://127.0.0.1:")
    ask(f"inject fault-s.cfg --to {url} --lock-step")
    found, opener, deadline = {}, urllib.request.build_opener(urllib.request.ProxyHandler({})), time.monotonic() + 20
    while found.get(("ied_samples_total",)) != 600 and time.monotonic() < deadline:
        with opener.open(relay.ready["metrics"]) as page:
            families = text_string_to_metric_families(page.read().decode())
            found = {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}
    keys = ("ied_trips_total",), ("ied_bit", "TRIP"), ("ied_bit", "NOFEED"), ("ied_link_up", url), ("ied_rate_hertz",)
    assert [found[key] for key in keys] == [1, 1, 0, 1, 4000]
    assert 0 < found["ied_sample_seconds", "0.5"] <= found["ied_sample_seconds", "0.999"]
    relay.stop()


def test_the_doctor_reads_a_slow_boards_settings_and_names_the_remedies(tmp_path):
    files = {
        "sys/devices/system/cpu/cpu0/cpufreq/scaling_governor": "ondemand",
        "proc/sys/kernel/sched_rt_runtime_us": "950000",
        "proc/sys/kernel/sched_rt_period_us": "1000000",
        "sys/bus/usb-serial/devices/ttyUSB0/latency_timer": "16",
        "sys/bus/usb-serial/devices/ttyUSB1/latency_timer": "1",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    governor, throttle, privileges = doctor.host(tmp_path)
    assert (governor.status, governor.found, "performance" in governor.remedy) == ("warning", "ondemand", True)
    assert (throttle.status, "no Ethernet frames" in privileges.found) == ("warning", True)
    assert doctor.serial_latency(None, tmp_path).remedy.endswith(" /sys/bus/usb-serial/devices/ttyUSB0/latency_timer")
    assert doctor.serial_latency(Address("serial:///dev/ttyUSB1"), tmp_path).status == "ok"


def test_the_doctor_fails_a_rate_that_the_link_cannot_carry(capsys):
    assert main(["doctor", "--rate", "4000", "--feed", "serial:///dev/ttyUSB0?baud=115200"]) == 1
    assert "cannot hold 4 kHz" in capsys.readouterr().out


def test_a_short_soak_trips_alike_each_time_through_losses_and_stays_small():
    delays_us, _, counts = soak(23)
    assert len(delays_us) == counts["trips"] == 3
    assert 0 < min(delays_us) <= max(delays_us) < min(delays_us) + 200
    assert (counts["gaps"], counts["stalls"], counts["peak_kb"] < 100_000) == (2, 1, True)
