"""Range checks. Each message starts with the value's name, so that a file's reader can put its place in front."""

from collections.abc import Collection

from hil._errors import InputError


def require_positive(high: float, **values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not high * 1e-12 < value <= high:
            raise InputError(f"{name} must be positive and up to {high:g}, not {value:g}")


def require_within(low: float, high: float, **values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not low <= value <= high:
            raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}")


def require_inductive(high: float, **values: complex) -> None:
    for name, value in values.items():
        if not (0 <= value.real <= high and high * 1e-9 < value.imag <= high):
            raise InputError(
                f"{name} must have a positive reactance and no negative resistance, each up to {high:g}, "
                f"not [{value.real:g}, {value.imag:g}]"
            )


def require_among(choices: Collection[str], **values: str) -> None:
    for name, value in values.items():
        if value not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}, not {value[:60]!r}")
