"""Tells systemd that the relay is ready, and that its loop still turns."""

import os
import socket
from contextlib import suppress


class Supervisor:
    def __init__(self) -> None:
        """Without NOTIFY_SOCKET it does nothing. No child process gets that."""
        self._place = os.environ.pop("NOTIFY_SOCKET", "")
        self._place = "\0" + self._place[1:] if self._place.startswith("@") else self._place
        text = os.environ.get("WATCHDOG_USEC", "")
        self._period_ns, self._due_ns = int(text) * 1000 // 4 if text.isdecimal() else 0, 0

    def tell(self, state: str) -> None:
        if self._place:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as sender:
                sender.sendto(state.encode(), self._place)

    def beat(self, now_ns: int) -> None:
        """Only the samples' own loop may call this, or a hang would go unseen."""
        if self._period_ns and now_ns >= self._due_ns:
            self._due_ns = now_ns + self._period_ns
            self.tell("WATCHDOG=1")
