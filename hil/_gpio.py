"""A trip contact on a GPIO line, through libgpiod.

A line that its process lets go of keeps its level on many boards. So this module also runs as a guard, which waits for
the relay's process to end, however it does, and then drives the line inactive.
"""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import suppress
from typing import Any, Self

from hil._errors import InputError, missing_extra

TRIES, RETRY_S = 50, 0.01  # while the dying process still holds the line


def _request(text: str) -> tuple[Any, int, tuple[Any, Any]]:
    """The line as an inactive output, its number, and the values for off and on."""
    if not (found := re.fullmatch(r"(.+?):([0-9]{1,4})(:low)?", text)):
        raise InputError("--trip-gpio must be like gpiochip0:17, with :low after it for a line that is active low")
    try:
        import gpiod
    except ImportError:
        raise missing_extra("--trip-gpio", "gpio", "gpiod") from None
    values, number = (gpiod.line.Value.INACTIVE, gpiod.line.Value.ACTIVE), int(found[2])
    settings = gpiod.LineSettings(
        direction=gpiod.line.Direction.OUTPUT, active_low=bool(found[3]), output_value=values[0]
    )
    chip = os.path.join("/dev", found[1])
    try:
        return gpiod.request_lines(chip, {number: settings}, consumer="ied"), number, values
    except (OSError, ValueError) as error:
        advice = "; add the user to the group that owns it" * isinstance(error, PermissionError)
        raise InputError(f"{chip}, line {number}: {getattr(error, 'strerror', None) or error}{advice}") from None


class TripLine:
    def __init__(self, text: str) -> None:
        self._line, self._number, self._values = _request(text)
        self._guard = subprocess.Popen([sys.executable, "-m", __name__, text], stdin=subprocess.PIPE, process_group=0)
        self._on, self.failures = False, 0

    def show(self, on: bool) -> None:
        if on != self._on:
            try:
                self._line.set_value(self._number, self._values[on])
                self._on = on
            except OSError:
                self.failures += 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.show(False)
        self._line.release()
        self._guard.communicate()


if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    with suppress(ImportError):
        import gpiod  # noqa: F401  # now, so that it is quick then
    sys.stdin.buffer.read()
    for _ in range(TRIES):
        with suppress(InputError):
            _request(sys.argv[1])[0].release()
            break
        time.sleep(RETRY_S)
