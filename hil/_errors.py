"""The one exception for bad input."""


class InputError(ValueError):
    """A file or a value cannot be used. The message names the file, the place in it and the cause."""


def missing_extra(what: str, extra: str, *packages: str) -> InputError:
    return InputError(f"{what} needs the extra '{extra}': pip install {' '.join(packages)}")
