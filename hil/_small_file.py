"""Files that are read or written whole."""

import os
from collections.abc import Iterable
from contextlib import suppress
from os import PathLike
from pathlib import Path

from hil._errors import InputError


def read_small_file(path: str | PathLike[str], largest_bytes: int, kind: str) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(largest_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > largest_bytes:
        raise InputError(f"{path}: {kind} may have at most {largest_bytes} bytes")
    return data


def check_writable(path: str | PathLike[str], inputs: Iterable[str | PathLike[str] | None] = ()) -> None:
    """Before the work, so that none is lost to a wrong name, and no input is written over."""
    folder = os.path.dirname(path) or "."
    if not os.path.basename(path) or os.path.isdir(path) or not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: cannot be written: it must be a file in a folder that is there and is writable")
    if os.path.exists(path) and any(one and os.path.exists(one) and os.path.samefile(path, one) for one in inputs):
        raise InputError(f"{path}: is one of this command's own inputs; give another name")


def write_whole(path: str | PathLike[str], data: bytes) -> None:
    """An earlier file stays whole until the new one is."""
    target = Path(os.path.realpath(path))
    new = target.with_name(f".{target.name[:50]}.{os.getpid()}")
    try:
        if target.exists() and not target.is_file():  # such as /dev/null, which must not be replaced
            target.write_bytes(data)
            return
        new.write_bytes(data)
        new.replace(target)
    except OSError as error:
        with suppress(OSError):
            new.unlink()
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
