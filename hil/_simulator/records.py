"""Writes what a plant's instruments saw, as one COMTRADE record for each point, and settings to go with them."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np
import tomli_w

from hil._errors import InputError
from hil._records import write_comtrade
from hil._records.channels import ROLES, phase_and_unit
from hil._records.timeline import Floats
from hil._records.writer import check_replaceable
from hil._simulator.plant import BLOCK_SAMPLES, Plant
from hil._toml.keys import Values

SUFFIXES = {
    "local": "s",
    "remote": "r",
    "parallel_local": "s2",
    "parallel_remote": "r2",
    "primary": "primary",
    "secondary": "secondary",
}
START_NS = 946_684_800 * 10**9  # 2000-01-01, so that a run's files are the same each time
Choices = Mapping[str, str | int]


def write_records(
    stem: str,
    plant: Plant,
    blocks: Iterable[Floats],
    settings: Values,
    progress: Callable[[int], object],
) -> dict[str, Path]:
    """The channels get any names or numbers that a relay's `settings` look for."""
    near = settings.get("channels", {})
    channels = {"local": near, "remote": near | settings.get("remote_channels", {})}
    folder = Path(f"{stem}-s").parent
    for point in plant.points:
        check_replaceable(f"{stem}-{SUFFIXES[point]}")
    with ExitStack() as stack:
        try:
            spools = [stack.enter_context(tempfile.TemporaryFile(dir=folder)) for _ in plant.points]
            for block in blocks:
                for spool, samples in zip(spools, block, strict=True):
                    spool.write(samples.astype(np.float32).tobytes())
                progress(plant.taken)
        except (OSError, ValueError) as error:
            raise InputError(f"{stem}-s.cfg: cannot be written: {getattr(error, 'strerror', error)}") from None
        pairs = zip(plant.points, spools, strict=True)
        return {point: _write(stem, plant, point, spool, channels.get(point, {})) for point, spool in pairs}


def _write(stem: str, plant: Plant, point: str, spool: IO[bytes], choices: Choices) -> Path:
    instruments, scenario = plant.instruments(point), plant.scenario
    roles = ROLES[3:] if instruments.voltage == "none" else ROLES
    places = {role: choice - 1 for role in roles if isinstance(choice := choices.get(role), int) and choice < 1000}
    free = (place for place in range(1000) if place not in places.values())
    places |= {role: next(free) for role in roles if role not in places}
    analog = [(f"SPARE{place + 1}", "", "") for place in range(max(places.values()) + 1)]
    for role, place in places.items():
        name = choice if isinstance(choice := choices.get(role), str) else role.upper()
        analog[place] = name, *phase_and_unit(role)

    def blocks() -> Iterator[tuple[Floats, Floats]]:
        spool.seek(0)
        while data := spool.read(24 * BLOCK_SAMPLES):
            samples = np.frombuffer(data, np.float32).reshape(-1, 6)
            values = np.zeros((len(samples), len(analog)))
            values[:, [*places.values()]] = samples[:, [ROLES.index(role) for role in places]]
            yield values, np.empty((len(samples), 0))

    start_ns = START_NS + round(1e3 * instruments.clock_error_us)
    return write_comtrade(
        f"{stem}-{SUFFIXES[point]}",
        station=point,
        device="simulated",
        frequency_hz=scenario.system.frequency_hz,
        rate_hz=scenario.run.rate_hz,
        start_ns=start_ns,
        trigger_ns=start_ns + 1000 * round(1e6 * scenario.inception_s),
        analog=analog,
        digital=[],
        blocks=blocks(),
    )


def write_settings(stem: str, values: Values, warnings: list[str], suffix: str = "settings") -> str:
    """A file that is there may have been edited, and stays."""
    path, data = Path(f"{stem}-{suffix}.toml"), tomli_w.dumps(values).encode()
    try:
        if not path.exists():
            path.write_bytes(data)
        elif path.read_bytes() != data:
            warnings.append(f"{path} was left as it is, though it does not match this run; delete it to renew it")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return str(path)
