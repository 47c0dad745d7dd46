"""When each bit is on: this relay's, and those of the device that made the record."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from hil._records import Record
from ied._report.tables import Json

MOST_BITS, MOST_EDGES = 200, 8000  # of one source
MOST_SHOWN = 7  # until the reader chooses
LEADING = "TRIP 87T 87T2H TW87 87L POTT TD21 21G1 21P1 TD32F TD32R 21G2 21P2 32F 32R 68 LOP START CLOSE".split()  # noqa: SIM905
TRIP_NAME = re.compile(r"(^|[^a-z])(trip|tp[abc]?|disparo)($|[^a-z])", re.IGNORECASE)


class Bit(NamedTuple):
    name: str
    edges_s: list[float]  # on, off, on and so on


def of_relay(events: Iterable[Json]) -> list[Bit]:
    edges = defaultdict(list)
    for event in events:
        if event["signal"] != "TW":
            edges[event["signal"]].append(event["time_s"])
    return [Bit(*one) for one in edges.items()]


def of_device(record: Record, start_s: float) -> list[Bit]:
    """Those that change, the first to do so first."""
    if not record.digital:
        return []
    rows: dict[int, list[int]] = {}
    latest, done = None, 0
    for block in record.rows.digital():
        if latest is None:
            latest = initial = block[:1].copy()
        changed = np.concatenate([latest, block[:-1]]) != block
        for column in np.flatnonzero(changed.any(axis=0)).tolist():
            if column in rows or len(rows) <= MOST_BITS:
                own = rows.setdefault(column, [])
                own += (done + np.flatnonzero(changed[:, column])[: MOST_EDGES + 1 - len(own)]).tolist()
        latest, done = block[-1:].copy(), done + len(block)
    line = record.timeline
    return [
        Bit(
            record.digital[column],
            (start_s + np.interp([0] * int(initial[0, column]) + own, line.index, line.time_s)).tolist(),
        )
        for column, own in sorted(rows.items(), key=lambda item: item[1][0])
    ]


def chosen(bits: list[Bit], tripped_by: str | None, own: bool) -> list[str]:
    """A device's trips, then the names that it shares with this relay, then its first bits to change."""
    names = [bit.name for bit in bits]
    trips = sorted(filter(TRIP_NAME.search, names), key=lambda name: name.upper() != "TRIP")[: 1 if own else 2]
    ranked = [*trips, *(name for name in (tripped_by, *LEADING) if name in names), *([] if own else names)]
    return [name for name in dict.fromkeys(ranked) if name][:MOST_SHOWN]


def fitted(bits: list[Bit], shown: list[str], stop_s: float) -> tuple[list[Bit], bool]:
    """As many as a page can hold, each ended by `stop_s`, the shown ones first; and whether any change is left out."""
    kept = sorted(bits, key=lambda bit: [*shown, bit.name].index(bit.name))[:MOST_BITS]
    each = MOST_EDGES
    while sum(min(len(bit.edges_s), each) for bit in kept) > MOST_EDGES:
        each = each // 4 * 2
    cut = len(kept) < len(bits) or any(len(bit.edges_s) > each for bit in kept)
    return [Bit(name, [*edges_s, *[stop_s] * (len(edges_s) % 2)][:each]) for name, edges_s in kept], cut
