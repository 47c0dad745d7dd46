"""The files of configs/, which come with the package."""

from importlib import resources
from pathlib import Path

from hil import InputError

FOLDER = Path(str(resources.files("ied._configs")))  # never zipped: the kernels cannot be


def own_or_shipped(name: str, kind: str) -> str:
    """`kind` is "plans" or "systems". A file of that name comes first."""
    shipped = {path.stem: path for path in sorted((FOLDER / kind).glob("*.toml"))}
    try:
        if Path(name).is_file() or (name not in shipped and Path(name).exists()):
            return name
    except OSError:
        return name
    if name not in shipped:
        raise InputError(f"{name}: no such file, nor one of the {kind} that ship: {', '.join(shipped)}")
    return str(shipped[name])
