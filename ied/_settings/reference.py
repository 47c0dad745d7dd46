"""The reference of every setting, from the schema and meanings.toml."""

import tomllib
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any

from msgspec import inspect

from hil._toml.table import describe
from ied._settings.table import every_section, sections_in

MOST_NAMED = 6  # of tables or keys that are all alike


@cache
def meanings() -> dict[str, Any]:
    return tomllib.loads((resources.files("ied._settings") / "meanings.toml").read_text("utf-8"))


def meaning(key: str) -> str:
    """The first sentence, as plain text."""
    path, _, name = key.rpartition(".")
    section = next(section for one, section in every_section() if one == path)
    return str(meanings()[section.cls.__name__][name][1]).partition(". ")[0].replace("`", "").removesuffix(".")


def reference() -> str:
    """In Markdown."""
    paths: dict[str, list[str]] = {}
    sections = {}
    for path, section in every_section():
        paths.setdefault(section.cls.__name__, []).append(path)
        sections[section.cls.__name__] = section
    pages = (_section(section, paths[name]) for name, section in sections.items() if _own(section) and paths[name][0])
    return "\n".join(text for page in pages for text in page)


def _own(section: inspect.StructType) -> list[inspect.Field]:
    return [field for field in section.fields if not any(sections_in(field.type))]


def _named(names: list[str]) -> str:
    return f"`{names[0]}` to `{names[-1]}`" if len(names) > MOST_NAMED else ", ".join(f"`{name}`" for name in names)


def _section(section: inspect.StructType, paths: list[str]) -> Iterator[str]:
    known, fields = dict(meanings()[section.cls.__name__]), _own(section)
    tables = [f"[[{path}]]" if path == "line.capacitors" else f"[{path}]" for path in paths]
    yield from (f"### {known.pop('title')}", "", _named(tables), "")
    yield from (known.pop("about"), "") if "about" in known else ()
    yield from ("| key | takes | default | meaning |", "| --- | --- | --- | --- |")
    alike = len(fields) > MOST_NAMED and len(known) == 1
    for field in fields[: 1 if alike else None]:
        default, text = known.pop(field.encode_name)
        key = _named([one.encode_name for one in (fields if alike else [field])])
        yield f"| {key} | {describe(field.type).replace('a number ', '')} | {default} | {text} |"
    if known:
        raise KeyError(f"meanings.toml explains what the schema does not have: {', '.join(known)}")
    yield ""
