"""Reads a TOML file however an editor saved it."""

import codecs
import re
import tomllib
from os import PathLike
from typing import Any

from hil._errors import InputError
from hil._small_file import read_small_file

LARGEST_BYTES = 1 << 18  # a hundred times a full settings file
LONGEST_LINE = 2000  # characters; the parser's time grows with the square of a dotted key's length
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_toml(path: str | PathLike[str]) -> dict[str, Any]:
    data = read_small_file(path, LARGEST_BYTES, "a TOML file")
    lines = re.split(r"\r\n|\r|\n", _decode(data).rstrip("\x1a"))
    for number, line in enumerate(lines, 1):
        if len(line) > LONGEST_LINE:
            raise InputError(f"{path}: line {number} is longer than {LONGEST_LINE} characters")
        # Bytes of an unknown code page do no harm in a comment. In a name they cannot be guessed.
        if "\ufffd" in line.partition("#")[0]:
            raise InputError(f"{path}: line {number} is not UTF-8 text; save the file as UTF-8")
        # Text pasted from a document is spaced with no-break spaces, which TOML forbids outside a string.
        code, quote, rest = line.partition('"' if '"' in line else "'")
        lines[number - 1] = code.replace("\xa0", " ") + quote + rest
    try:
        return tomllib.loads("\n".join(lines))
    except RecursionError:
        raise InputError(f"{path}: not valid TOML: brackets are nested too deep") from None
    except ValueError as error:
        place = re.search(r"at line (\d+)", str(error))
        shown = f": {lines[int(place[1]) - 1].strip()[:80]!r}" if place else ""
        raise InputError(f"{path}: not valid TOML: {error}{shown}") from None


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    return data.decode(encoding, errors="replace")
