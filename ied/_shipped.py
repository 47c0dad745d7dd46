"""The files of configs/, which come with the package."""

from importlib import resources
from pathlib import Path

from hil import InputError

FOLDER = Path(str(resources.files("ied._configs")))  # never zipped: the kernels cannot be


def shipped(kind: str) -> dict[str, Path]:
    """`kind` is "plans" or "systems"."""
    return {path.stem: path for path in sorted((FOLDER / kind).glob("*.toml"))}


def own_or_shipped(name: str, kind: str) -> str:
    """A file of that name comes first."""
    known = shipped(kind)
    try:
        if Path(name).is_file() or (name not in known and Path(name).exists()):
            return name
    except OSError:
        return name
    if name not in known:
        raise InputError(f"{name}: no such file, nor one of the {kind} that ship: {', '.join(known)}")
    return str(known[name])
