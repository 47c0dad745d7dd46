"""The Ethernet frames of a capture, as tcpdump (pcap) and Wireshark (pcapng) save them."""

import struct
from collections.abc import Iterator

from hil._errors import InputError

CLASSIC = {0xA1B2C3D4: 1000, 0xA1B23C4D: 1}  # nanoseconds in a tick
SECTION, BYTE_ORDER, INTERFACE, PACKET = 0x0A0D0D0A, 0x1A2B3C4D, 1, 6
ETHERNET, RESOLUTION = 1, 9
COOKED = {113: (16, 14), 276: (20, 0)}  # of `tcpdump -i any`: the length of the head, and where its type is
Frame = tuple[int, bytes]  # nanoseconds since 1970, and the bytes


def frames_of(name: str, data: bytes, warnings: list[str]) -> Iterator[Frame]:
    """A capture that was cut off gives what it has."""
    orders = [
        order for order in "<>" if len(data) >= 24 and struct.unpack_from(order + "I", data)[0] in (*CLASSIC, SECTION)
    ]
    if not orders:
        raise InputError(f"{name}: is neither a pcap nor a pcapng file")
    try:
        yield from _blocks(data) if data[:4] == SECTION.to_bytes(4) else _packets(data, orders[0])
    except (struct.error, IndexError, EOFError):
        warnings.append("the capture is cut off or damaged, and is read up to there")


def _as_ethernet(kind: int, packet: bytes) -> bytes:
    if kind in COOKED:
        length, at = COOKED[kind]
        return bytes(12) + packet[at : at + 2] + packet[length:]
    return packet if kind == ETHERNET else b""


def _packets(data: bytes, order: str) -> Iterator[Frame]:
    magic, kind = struct.unpack_from(order + "I16xI", data)
    head, at = struct.Struct(order + "III4x"), 24
    while at < len(data):
        seconds, ticks, size = head.unpack_from(data, at)
        at += head.size + size
        if at > len(data):
            raise EOFError
        yield seconds * 10**9 + ticks * CLASSIC[magic], _as_ethernet(kind & 0xFFFF, data[at - size : at])


def _blocks(data: bytes) -> Iterator[Frame]:
    at, order, interfaces = 0, "<", list[tuple[int, int]]()
    while at < len(data):
        if data[at : at + 4] == SECTION.to_bytes(4):
            order, interfaces = ">" if data[at + 8 : at + 12] == BYTE_ORDER.to_bytes(4) else "<", []
        kind, length = struct.unpack_from(order + "II", data, at)
        if length < 12 or at + length > len(data):
            raise EOFError
        body, at = data[at + 8 : at + length - 4], at + length
        if kind == INTERFACE:
            interfaces.append((struct.unpack_from(order + "H", body)[0], _ticks_per_second(body[8:], order)))
        elif kind == PACKET:
            number, high, low, size = struct.unpack_from(order + "IIII", body)
            link, per_second = interfaces[number]
            yield (high << 32 | low) * 10**9 // per_second, _as_ethernet(link, body[20 : 20 + size])


def _ticks_per_second(options: bytes, order: str) -> int:
    at = 0
    while at + 4 < len(options):
        code, size = struct.unpack_from(order + "HH", options, at)
        if code == RESOLUTION:
            return int((2 if options[at + 4] & 0x80 else 10) ** (options[at + 4] & 0x7F))
        at += 4 + size + -size % 4
    return 10**6
