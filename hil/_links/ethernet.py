"""Ethernet: whole frames of one type, on a Linux packet socket."""

import errno
import select
import socket
import struct
import time
from contextlib import suppress

from hil._links.address import Address
from hil._links.link import RETRY_S, Link, Role
from hil._links.udp import BUFFER_BYTES, widen

ETHERTYPES = {"sv": 0x88BA, "goose": 0x88B8}
SOL_PACKET, ADD_MEMBERSHIP, ALL_MULTICAST = 263, 1, 2
SHORTEST = 60  # bytes in a frame
NO_PRIVILEGE = (
    "Ethernet frames need CAP_NET_RAW: run as root, or as a service with AmbientCapabilities=CAP_NET_RAW, or under "
    "`sudo setpriv --reuid=$USER --inh-caps=+net_raw --ambient-caps=+net_raw`"
)


class EthernetLink(Link):
    """What it sends gets the interface's address as its source. Only an end that listens hears."""

    largest = 1518
    never_blocks = True

    def __init__(self, address: Address, role: Role) -> None:
        super().__init__(address.name)
        if not hasattr(socket, "AF_PACKET"):
            address.refuse("Ethernet links need Linux")
        self._interface, self._type = address.place, ETHERTYPES[address.scheme] * (Role.LISTENS in role)
        self._retry_s = 0.0
        try:
            self._socket = self._open()
        except PermissionError:
            address.refuse(NO_PRIVILEGE)
        except (OSError, ValueError):
            names = ", ".join(name for _, name in socket.if_nameindex())
            address.refuse(f"there is no such interface; there are {names}")
        self.facts = {"mac": self._mac.hex(":")}

    def _open(self) -> socket.socket:
        opened = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        try:
            self._index = socket.if_nametoindex(self._interface)
            opened.bind((self._interface, self._type))
            opened.setblocking(False)
            if self._type:  # for this socket alone, and only while it is open
                opened.setsockopt(SOL_PACKET, ADD_MEMBERSHIP, struct.pack("iHH8x", self._index, ALL_MULTICAST, 0))
                widen(opened)
        except (OSError, ValueError):
            opened.close()
            raise
        self._mac: bytes = opened.getsockname()[4].ljust(6, b"\0")[:6]
        return opened

    def receive(self, timeout_s: float) -> bytes | None:
        if not select.select([self._socket], [], [], timeout_s)[0]:
            self._mend()
            return None
        try:
            data = self._socket.recv(1 << 14)
        except BlockingIOError:
            return None
        except OSError as error:
            self._set_state(False, error.strerror or "lost")
            self._drain()
            return None
        if not self.up:
            self._set_state(True, "frames come again")
        return data

    def send(self, data: bytes) -> None:
        for _ in range(2):  # the first try may only collect an earlier error
            try:
                self._socket.send((data[:6] + self._mac + data[12:]).ljust(SHORTEST, b"\0"))
            except OSError as error:
                if error.errno in (errno.ENETDOWN, errno.ENXIO, errno.ENODEV):
                    self._set_state(False, error.strerror or "lost")
                    self._mend()
            else:
                self._set_state(True, "frames go again")
                return
        self.counts["unsent"] += 1

    def _drain(self) -> None:
        """A loss is reported ahead of the frames that came before it, which would then pass for its end."""
        with suppress(OSError):
            for _ in range(BUFFER_BYTES // SHORTEST):
                self._socket.recv(1)

    def _mend(self) -> None:
        """An interface that was unplugged comes back under another number."""
        if not self.up and time.monotonic() >= self._retry_s:
            self._retry_s = time.monotonic() + RETRY_S
            with suppress(OSError):
                if socket.if_nametoindex(self._interface) != self._index:
                    old, self._socket = self._socket, self._open()
                    old.close()

    def close(self) -> None:
        self._socket.close()
