"""Checks one TOML table against its section of the settings."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar, get_args

from msgspec import inspect, structs

from hil._toml import table
from ied._settings.schema import Common, Elements, Logic, Section

S = TypeVar("S", bound=Section)
SIMILAR, MOST_HOMES = 0.7, 4


class Table(table.Table):
    def allow(self, *sections: type[Section]) -> None:
        self.only([name for section in sections for name in section.__struct_encode_fields__])

    def advice(self, key: str, known: Sequence[str]) -> str:
        homes = [path for path in _all_keys() if path.rpartition(".")[2] == key]
        if len(homes) > 1 and not get_close_matches(key, known, cutoff=SIMILAR):
            tables = (f"[{path.rpartition('.')[0]}]" for path in homes[:MOST_HOMES])
            return f"it belongs in a table such as {', '.join(tables)}"
        return f"did you mean {homes[0]}?" if len(homes) == 1 else super().advice(key, known)

    def read(self, section: type[S], **defaults: object) -> S:
        """The section, with a default for what is not given. A nested section is passed ready-made."""
        self.allow(section)
        values = {}
        for field in _fields(section):
            key = field.encode_name
            if key in self.values and not _nested(field.type):
                values[field.name] = self.value(key, field.type)
            elif field.name in defaults:
                values[field.name] = defaults[field.name]
            elif type(None) in get_args(field.type):
                values[field.name] = None
            else:
                self.missing(key, field.type)
        return section(**values)


_fields = cache(structs.fields)


def _nested(annotation: Any) -> bool:
    """It holds a section. Asking msgspec would take a tenth of a short replay."""
    return any(map(_nested, get_args(annotation))) or (isinstance(annotation, type) and issubclass(annotation, Section))


def sections_in(kind: inspect.Type) -> Iterator[inspect.StructType]:
    if isinstance(kind, inspect.StructType):
        yield kind
    elif isinstance(kind, inspect.VarTupleType):
        yield from sections_in(kind.item_type)
    elif isinstance(kind, inspect.UnionType):
        for option in kind.types:
            yield from sections_in(option)


def _within(kind: inspect.Type, path: str) -> Iterator[tuple[str, inspect.StructType]]:
    for section in sections_in(kind):
        yield path, section
        for field in section.fields:
            yield from _within(field.type, f"{path}.{field.encode_name}".lstrip("."))


@cache
def every_section() -> list[tuple[str, inspect.StructType]]:
    """With its dotted name, which is empty at the top."""
    return [found for root in (Common, Elements, Logic) for found in _within(inspect.type_info(root), "")]


def _all_keys() -> list[str]:
    return [f"{path}.{field.encode_name}".lstrip(".") for path, section in every_section() for field in section.fields]
