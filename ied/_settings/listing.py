"""Every value in force, by its dotted key."""

from collections.abc import Iterator
from typing import Any

import msgspec

from ied._settings.schema import Section, Settings


def in_force(settings: Settings) -> dict[str, dict[str, Any]]:
    tree = msgspec.to_builtins(settings._common)
    for tables in (msgspec.to_builtins(settings._protection) or {}).values():
        tree |= tables
    tree |= msgspec.to_builtins(settings._logic) or {}
    if not settings._common.line.length_km:
        del tree["line"], tree["link"]
    return {
        key: {"value": value, "source": "given" if key in settings._given else "derived"}
        for key, value in _leaves(tree, "")
    }


def _leaves(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _leaves(value, f"{prefix}{key}.")
        elif isinstance(value, tuple) and all(isinstance(row, dict) for row in value):
            for number, row in enumerate(value, 1):
                yield from _leaves(row, f"{prefix}{key}.{number}.")
        elif value is not None:
            yield prefix + key, value


def given_fields(section: Section) -> dict[str, Any]:
    return {key: value for key, value in msgspec.structs.asdict(section).items() if value is not None}
