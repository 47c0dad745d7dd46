"""UDP: a packet to a datagram."""

import select
import socket
import sys
from contextlib import suppress
from typing import Any

from hil._links.address import Address
from hil._links.link import Link, Role

BUFFER_BYTES = 8 << 20  # a third of a second of float32 at 1 MHz
SO_RCVBUFFORCE = 33  # Linux: lets a privileged process pass the host's cap, for this socket alone


def widen(opened: socket.socket) -> None:
    for option in (socket.SO_SNDBUF, socket.SO_RCVBUF, *[SO_RCVBUFFORCE] * (sys.platform == "linux")):
        with suppress(OSError):
            opened.setsockopt(socket.SOL_SOCKET, option, BUFFER_BYTES)


class UdpLink(Link):
    largest = 65507

    def __init__(self, address: Address, role: Role) -> None:
        super().__init__(address.name)
        host, port = address.endpoint()
        self._listens = Role.LISTENS in role
        if address.path or not (port or self._listens):
            address.refuse("a UDP address is udp://HOST:PORT, with a port from 1")
        try:
            # "localhost" may be either family, and most senders mean IPv4 by it.
            family, _, _, _, place = min(socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM))
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
        except OSError as error:
            address.refuse(f"cannot be reached: {error.strerror}")
        try:
            self._socket.setblocking(False)
            (self._socket.bind if self._listens else self._socket.connect)(place)
        except OSError as error:
            self.close()
            address.refuse(f"cannot be {'listened on' if self._listens else 'reached'}: {error.strerror}")
        widen(self._socket)
        self.facts = dict(zip(("host", "port"), self._socket.getsockname(), strict=False))
        self.facts["buffer_bytes"] = self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF)
        self._heard: Any = None
        self._peer: Any = None

    def receive(self, timeout_s: float) -> bytes | None:
        if not select.select([self._socket], [], [], timeout_s)[0]:
            return None
        try:
            data, self._heard = self._socket.recvfrom(1 << 16)
        except BlockingIOError:
            return None
        except OSError:  # an earlier datagram bounced
            self.counts["unsent"] += 1
            return None
        return data

    def answer_last_sender(self) -> None:
        self._peer = self._heard

    def send(self, data: bytes) -> None:
        for _ in range(2):  # the first try may only collect the bounce of an earlier datagram
            try:
                if not self._listens:
                    self._socket.send(data)
                elif self._peer:
                    self._socket.sendto(data, self._peer)
            except OSError as error:
                self.counts["unsent"] += 1
                if isinstance(error, ConnectionRefusedError):
                    continue
            return

    def close(self) -> None:
        self._socket.close()
