"""Reads one TOML table, and says what is wrong with it in the user's terms."""

import json
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NoReturn, Self

import msgspec
from msgspec import inspect

from hil._errors import InputError

LONGEST_QUOTE = 60  # characters of a user's key or value in a message


class Table:
    def __init__(self, source: str, path: str, values: object, given: set[str]) -> None:
        """`given` collects the dotted key of every value that is read from the file."""
        self.source, self.path, self.given = source, path, given
        if not isinstance(values, dict):
            raise InputError(f"{source}: {path} must be a table, [{path}], not {quote(values)}")
        self.values: dict[str, Any] = values

    def dotted(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key

    def refuse(self, key: str, cause: str) -> NoReturn:
        raise InputError(f"{self.source}: {self.dotted(key)} {cause}")

    def child(self, key: str) -> Self:
        return type(self)(self.source, self.dotted(key), self.values.get(key, {}), self.given)

    def children(self, key: str) -> list[Self]:
        rows = self.values.get(key, [])
        if not isinstance(rows, list):
            self.refuse(key, f"must be a list of tables, each headed [[{self.dotted(key)}]]")
        return [type(self)(self.source, f"{self.dotted(key)}.{n}", row, self.given) for n, row in enumerate(rows, 1)]

    def only(self, known: Sequence[str]) -> None:
        for key in self.values:
            if key not in known:
                shown = key if key.isidentifier() and len(key) < LONGEST_QUOTE else quote(key)
                self.refuse(shown, f"is not a setting; {self.advice(key[:LONGEST_QUOTE], known)}")

    def advice(self, key: str, known: Sequence[str]) -> str:
        by_lower = {name.lower(): name for name in known}
        nearest = get_close_matches(key.lower(), by_lower, n=1, cutoff=0)[0]
        return f"did you mean {self.dotted(by_lower[nearest])}? Here there can be: {', '.join(known)}"

    def require_version(self, version: int) -> None:
        if "format_version" in self.values and (found := self.value("format_version", int)) != version:
            self.refuse("format_version", f"is {found}, and this release reads {version}")

    def missing(self, key: str, annotation: Any) -> NoReturn:
        self.refuse(key, f"is missing; it must be {describe(inspect.type_info(annotation))}")

    def value(self, key: str, annotation: Any) -> Any:
        if key not in self.values:
            self.missing(key, annotation)
        value = self.values[key]
        if isinstance(value, float) and value.is_integer():
            value = int(value)  # 60.0 is as good as 60
        try:
            converted = msgspec.convert(value, annotation)
        except (msgspec.ValidationError, OverflowError):
            self.refuse(key, f"must be {describe(inspect.type_info(annotation))}, not {quote(self.values[key])}")
        self.given.add(self.dotted(key))
        return converted


def describe(kind: inspect.Type) -> str:
    match kind:
        case inspect.UnionType():
            return " or ".join(describe(part) for part in kind.types if not isinstance(part, inspect.NoneType))
        case inspect.LiteralType():
            return "one of " + ", ".join(map(quote, kind.values))
        case inspect.TupleType():
            return "a pair, [" + ", ".join(map(describe, kind.item_types)) + "]"
        case inspect.FloatType(le=None):
            return "a number"
        case inspect.FloatType(gt=None):
            return f"a number from {kind.ge:g} to {kind.le:g}"
        case inspect.FloatType():
            return f"a number above {kind.gt:g} and up to {kind.le:g}"
        case inspect.IntType(ge=None):
            return "a whole number"
        case inspect.IntType():
            return "a whole number from 1" + (f" to {kind.le}" if kind.le else "")
        case inspect.Metadata(extra_json_schema={"description": str(description)}):
            return description
        case inspect.BoolType():
            return "true or false"
        case _:
            return "a name in quotes"


def quote(value: object) -> str:
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "..."
