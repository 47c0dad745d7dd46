"""Reads a file that a user wrote, whole, unless it is too large to be one."""

from os import PathLike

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
