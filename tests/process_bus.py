"""Two network namespaces joined by a veth pair: the relay's, and the bench's."""

import ctypes
import os
import socket
import subprocess
from contextlib import contextmanager
from itertools import count

import pytest

NUMBERS, CLONE_NEWNET = count(), 0x40000000


class Bus:
    """The interface is `bus` in both."""

    def __init__(self):
        self.relay, self.bench = (f"ied-{os.getpid()}-{next(NUMBERS)}" for _ in range(2))

    def ip(self, *arguments):
        subprocess.run(["ip", *arguments], check=True, capture_output=True)

    def plug(self):
        self.ip("link", "add", "bus", "netns", self.relay, "type", "veth", "peer", "name", "bus", "netns", self.bench)
        for name in (self.relay, self.bench):
            self.ip("-n", name, "link", "set", "bus", "up")
            self.ip("-n", name, "link", "set", "lo", "up")

    @contextmanager
    def within(self, name):
        """The sockets, threads and processes that this thread makes meanwhile stay there."""
        enter = ctypes.CDLL(None).setns
        with open("/proc/thread-self/ns/net") as home, open(f"/run/netns/{name}") as there:
            assert enter(there.fileno(), CLONE_NEWNET) == 0
            try:
                yield
            finally:
                assert enter(home.fileno(), CLONE_NEWNET) == 0


@pytest.fixture
def bus(stack):
    """The test itself runs on the bench's side."""
    bus = Bus()
    try:
        socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0).close()
        for name in (bus.relay, bus.bench):
            bus.ip("netns", "add", name)
            stack.callback(bus.ip, "netns", "delete", name)
        bus.plug()
    except (OSError, AttributeError, subprocess.CalledProcessError):
        if os.environ.get("IED_TEST_NEEDS_NETWORKS"):
            raise
        pytest.skip("needs CAP_NET_RAW, and iproute2 with the right to make network namespaces: run as root")
    stack.enter_context(bus.within(bus.bench))
    return bus
