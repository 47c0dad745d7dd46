"""Dataclasses from tables, and back. A complex number is a pair, [R, X]. Each class checks its own ranges."""

from collections.abc import Sequence
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, get_args, get_origin

from hil._errors import InputError
from hil._toml.table import Table

T = TypeVar("T")
Pair = tuple[float, float]


class _Field(NamedTuple):
    kind: Any  # without None, and of a tuple its items'
    many: bool
    required: bool


@cache
def _fields(kind: Any) -> dict[str, _Field]:
    found = {}
    for field in fields(kind):
        hint = field.type
        if isinstance(hint, UnionType):
            (hint,) = (option for option in get_args(hint) if option is not NoneType)
        many = get_origin(hint) is tuple
        required = field.default is MISSING and field.default_factory is MISSING
        found[field.name] = _Field(get_args(hint)[0] if many else hint, many, required)
    return found


def rows(table: Table, key: str) -> list[Table]:
    """One table is as good as a list of one."""
    return [table.child(key)] if isinstance(table.values.get(key), dict) else table.children(key)


def build(table: Table, kind: type[T], also: Sequence[str] = (), **defaults: object) -> T:
    """`also` names keys that the caller reads."""
    known: Any = kind
    table.only([*_fields(known), *also])
    values = dict(defaults)
    for name, field in _fields(known).items():
        if name in table.values:
            values[name] = _read(table, name, field)
        elif field.required and name not in defaults:
            table.missing(name, Pair if field.kind is complex else field.kind)
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{table.source}: {table.dotted(str(error))}") from None


def _read(table: Table, name: str, field: _Field) -> object:
    value = table.values[name]
    if field.kind is complex:
        return complex(*table.value(name, Pair))
    if is_dataclass(field.kind) and isinstance(field.kind, type):
        if field.many:
            return tuple(build(row, field.kind) for row in rows(table, name))
        return build(table.child(name), field.kind)
    if field.many:
        items = value if isinstance(value, list) else [value]
        return tuple(Table(table.source, table.path, {name: item}, set()).value(name, field.kind) for item in items)
    return value if type(value) is field.kind else table.value(name, field.kind)


def as_values(item: Any) -> Any:
    if is_dataclass(item):
        return {name: as_values(value) for name, value in vars(item).items() if value is not None and value != ()}
    if isinstance(item, tuple):
        return [as_values(one) for one in item]
    if isinstance(item, complex):
        return [float(item.real), float(item.imag)]
    return float(item) if isinstance(item, float) else item
