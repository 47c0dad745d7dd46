"""What Sampled Values and GOOSE share: BER fields, and the head of their Ethernet frames."""

import re
import struct
from collections.abc import Iterator

from hil._links import Address
from hil._links.ethernet import ETHERTYPES

TAGS = b"\x81\x00", b"\x88\xa8"
SIMULATED = 0x8000


def field(tag: int, value: bytes) -> bytes:
    size = len(value)
    return (
        bytes([tag, size] if size < 0x80 else [tag, 0x81, size] if size < 0x100 else [tag, 0x82, *divmod(size, 256)])
        + value
    )


def unsigned(tag: int, value: int) -> bytes:
    return field(tag, value.to_bytes(value.bit_length() // 8 + 1))


def fields(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Raises `ValueError` for one that is not whole."""
    at = 0
    while at < len(data):
        tag, size = data[at : at + 2]
        width = size & 0x7F if size > 0x7F else 0
        start = at + 2 + width
        at = start + (int.from_bytes(data[at + 2 : start]) if size > 0x7F else size)
        if at > len(data) or size == 0x80:
            raise ValueError("a field is cut short")
        yield tag, data[start:at]


def payload(frame: bytes, scheme: str) -> tuple[bytes, bool] | None:
    """What follows the head and whether it is simulated, or None for a frame of another type."""
    at = 12
    while frame[at : at + 2] in TAGS:
        at += 4
    if frame[at : at + 2] != ETHERTYPES[scheme].to_bytes(2):
        return None
    length, reserved = int.from_bytes(frame[at + 4 : at + 6]), int.from_bytes(frame[at + 6 : at + 8])
    return frame[at + 10 : at + 2 + length], bool(reserved & SIMULATED)


class Header:
    """Where frames are sent. They are tagged, since that is what carries their priority."""

    OPTIONS = "mac", "appid", "vlan", "priority", "simulation"

    def __init__(self, address: Address, mac: str, appid: str) -> None:
        mac, appid = address.options.get("mac", mac), address.options.get("appid", appid)
        if not re.fullmatch(r"([0-9a-f]{2}[:-]){5}[0-9a-f]{2}", mac, re.IGNORECASE):
            address.refuse(f"mac must be like 01:0C:CD:01:00:01, not {mac[:40]!r}")
        if not re.fullmatch(r"(0x)?[0-9a-f]{1,4}", appid, re.IGNORECASE):
            address.refuse(f"appid must be up to four hexadecimal digits, not {appid[:40]!r}")
        self.mac, self.appid = bytes.fromhex(re.sub("[:-]", "", mac)), int(appid, 16)
        self.vlan, self.priority = address.number("vlan", 0, 4094, 0), address.number("priority", 0, 7, 4)
        self.simulation = address.switch("simulation")
        tag = struct.pack(">HHHH", 0x8100, self.priority << 13 | self.vlan, ETHERTYPES[address.scheme], self.appid)
        self._start = self.mac + bytes(6) + tag

    def frame(self, pdu: bytes) -> bytes:
        return self._start + struct.pack(">HHH", 8 + len(pdu), SIMULATED * self.simulation, 0) + pdu
