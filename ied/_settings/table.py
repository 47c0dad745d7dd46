"""Checks one TOML table against its section, and says what is wrong in the user's terms."""

import json
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache
from typing import Any, NoReturn, TypeVar, get_args

import msgspec
from msgspec import inspect, structs

from hil import InputError
from ied._settings.schema import Common, Elements, Logic, Section

S = TypeVar("S", bound=Section)
LONGEST_QUOTE = 60  # characters of a user's key or value in a message


class Table:
    def __init__(self, source: str, path: str, values: object, given: set[str]) -> None:
        """`given` collects the dotted key of every value that is read from the file."""
        self.source, self.path, self.given = source, path, given
        if not isinstance(values, dict):
            raise InputError(f"{source}: {path} must be a table, [{path}], not {_quote(values)}")
        self.values: dict[str, Any] = values

    def dotted(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def refuse(self, key: str, cause: str) -> NoReturn:
        raise InputError(f"{self.source}: {self.dotted(key)} {cause}")

    def child(self, key: str) -> "Table":
        return Table(self.source, self.dotted(key), self.values.get(key, {}), self.given)

    def children(self, key: str) -> list["Table"]:
        rows = self.values.get(key, [])
        if not isinstance(rows, list):
            self.refuse(key, f"must be a list of tables, each headed [[{self.dotted(key)}]]")
        return [Table(self.source, f"{self.dotted(key)}.{n}", row, self.given) for n, row in enumerate(rows, 1)]

    def allow(self, *sections: type[Section]) -> None:
        known = [name for section in sections for name in section.__struct_encode_fields__]
        for key in self.values:
            if key not in known:
                shown = key if key.isidentifier() and len(key) < LONGEST_QUOTE else _quote(key)
                self.refuse(shown, f"is not a setting; {self._advice(key[:LONGEST_QUOTE], known)}")

    def _advice(self, key: str, known: list[str]) -> str:
        homes = [path for path in _all_keys() if path.rpartition(".")[2] == key]
        if len(homes) == 1:
            return f"did you mean {homes[0]}?"
        by_lower = {name.lower(): name for name in known}
        nearest = get_close_matches(key.lower(), by_lower, n=1, cutoff=0)[0]
        return f"did you mean {self.dotted(by_lower[nearest])}? Here there can be: {', '.join(known)}"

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
                self.refuse(key, f"is missing; it must be {_describe(inspect.type_info(field.type))}")
        return section(**values)

    def value(self, key: str, annotation: Any) -> Any:
        value = self.values[key]
        if isinstance(value, float) and value.is_integer():
            value = int(value)  # 60.0 is as good as 60
        try:
            converted = msgspec.convert(value, annotation)
        except (msgspec.ValidationError, OverflowError):
            self.refuse(key, f"must be {_describe(inspect.type_info(annotation))}, not {_quote(self.values[key])}")
        self.given.add(self.dotted(key))
        return converted


_fields = cache(structs.fields)


def _nested(annotation: Any) -> bool:
    """It holds a section. Asking msgspec would take a tenth of a short replay."""
    return any(map(_nested, get_args(annotation))) or (isinstance(annotation, type) and issubclass(annotation, Section))


def _sections(kind: inspect.Type) -> Iterator[inspect.StructType]:
    if isinstance(kind, inspect.StructType):
        yield kind
    elif isinstance(kind, inspect.VarTupleType):
        yield from _sections(kind.item_type)
    elif isinstance(kind, inspect.UnionType):
        for option in kind.types:
            yield from _sections(option)


def _keys(kind: inspect.Type, prefix: str) -> Iterator[str]:
    for section in _sections(kind):
        for field in section.fields:
            yield prefix + field.encode_name
            yield from _keys(field.type, f"{prefix}{field.encode_name}.")


def _all_keys() -> list[str]:
    return [key for root in (Common, Elements, Logic) for key in _keys(inspect.type_info(root), "")]


def _describe(kind: inspect.Type) -> str:
    match kind:
        case inspect.UnionType():
            return " or ".join(_describe(part) for part in kind.types if not isinstance(part, inspect.NoneType))
        case inspect.LiteralType():
            return "one of " + ", ".join(map(_quote, kind.values))
        case inspect.TupleType():
            return "a pair, [" + ", ".join(map(_describe, kind.item_types)) + "]"
        case inspect.FloatType(gt=None):
            return f"a number from {kind.ge:g} to {kind.le:g}"
        case inspect.FloatType():
            return f"a number above {kind.gt:g} and up to {kind.le:g}"
        case inspect.IntType():
            return "a whole number from 1" + (f" to {kind.le}" if kind.le else "")
        case inspect.Metadata(extra_json_schema={"description": str(description)}):
            return description
        case inspect.BoolType():
            return "true or false"
        case _:
            return "a name in quotes"


def _quote(value: object) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "..."
