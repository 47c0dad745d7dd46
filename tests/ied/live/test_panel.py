"""`ied run` on a real terminal, whose screen pyte keeps."""

import os
import re
import select
import signal
import subprocess
import sys
import termios
from pathlib import Path

import pyte
import pytest

from ied._shipped import FOLDER
from tests.live_set import PATIENCE_S, eventually, udp

LINE = FOLDER / "plain.toml"


class Terminal:
    def __init__(self, stack, *options):
        self.url, self._screen = udp(), pyte.Screen(100, 30)
        self._stream, self.raw = pyte.ByteStream(self._screen), b""
        self._master, self.slave = os.openpty()
        for descriptor in (self._master, self.slave):
            stack.callback(os.close, descriptor)
        command = [
            sys.executable,
            "-m",
            "ied",
            "run",
            "--settings",
            LINE,
            "--feed",
            self.url,
            "--timeout",
            "99",
            *options,
        ]
        sized = os.environ | {"TERM": "xterm", "COLUMNS": "100", "LINES": "30"}
        files = dict.fromkeys(("stdin", "stdout", "stderr"), self.slave)
        self.relay = stack.enter_context(subprocess.Popen(command, env=sized, process_group=0, **files))
        stack.callback(self.relay.kill)
        self.shows("Ready")

    def _text(self):
        while select.select([self._master], [], [], 0)[0]:
            self.raw += (data := os.read(self._master, 1 << 16))
            self._stream.feed(data)
        return "\n".join(self._screen.display)

    def shows(self, pattern):
        return eventually(lambda: re.search(pattern, self._text()))

    def inject(self, ask):
        return ask(f"inject f-s.cfg --to {self.url} --lock-step")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_shows_the_load_and_then_the_trip_and_leaves_the_terminal_clean(stack, ask):
    terminal = Terminal(stack)
    ask(f"simulate --settings {LINE} -o f")
    terminal.inject(ask)
    assert float(terminal.shows(r"VB +([\d.]+) kV +-120.0")[1]) == pytest.approx(220 / 3**0.5, rel=0.05)
    for pattern in (r"Relay +ARMED", r"50.000 Hz, ABC", r"Budget +[\d.]+% used", r"Link +up +udp", "Targets +none"):
        terminal.shows(pattern)
    ask(f"simulate --settings {LINE} --fault BG --at-km 30 -o f")
    terminal.inject(ask)
    terminal.shows(r"Targets +TRIP at .* FSB FSG")
    os.killpg(terminal.relay.pid, signal.SIGINT)  # as Ctrl-C does
    terminal.shows(r"Stopped: samples 2,400, trips 1")
    assert terminal.relay.wait(PATIENCE_S) == 0
    assert (b"Traceback" in terminal.raw, terminal.raw.rfind(b"\x1b[?25h") > terminal.raw.rfind(b"\x1b[?25l")) == (
        False,
        True,
    )
    assert '"health"' not in next(Path("ied-records").glob("events-*")).read_text()


def test_a_stopped_terminal_holds_up_no_trip(stack, ask):
    terminal = Terminal(stack, "--no-record", "--no-locate")
    termios.tcflow(terminal.slave, termios.TCOOFF)
    ask(f"simulate --settings {LINE} --fault BG --at-km 30 -o f")
    assert all(shot["trip"] for shot in ask(f"inject f-s.cfg --to {terminal.url} --lock-step --shots 20")["shots"])
    termios.tcflow(terminal.slave, termios.TCOON)
    terminal.shows("trips 20")


def test_plain_lines_can_be_asked_for(stack):
    assert b"\x1b" not in Terminal(stack, "--no-record", "--no-panel").raw
