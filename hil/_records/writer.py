"""Writing COMTRADE 2013 with FLOAT32 data."""

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from hil._errors import InputError
from hil._records.binary import NO_STAMP, row_type
from hil._records.dates import NS_PER_S, YEARS
from hil._records.record import MAX_ANALOG, MAX_DIGITAL, MAX_MAGNITUDE
from hil._records.text import printable
from hil._records.timeline import RATE_RANGE_HZ

OWN_ENDINGS = b",ied,2013", b",simulated,2013"  # of the first line: the device, and the revision
MAX_SAMPLES = NO_STAMP - 1  # Sample numbers and stamps have 32 bits.
# The standard's lengths of the text fields.
STATION_CHARACTERS, NAME_CHARACTERS, PHASE_CHARACTERS, UNIT_CHARACTERS = 64, 128, 2, 32


def check_replaceable(stem: str) -> None:
    """What this package made can be made again. A real recording cannot."""
    try:
        with open(f"{stem}.cfg", "rb") as file:
            first = file.readline(1000)
    except (OSError, ValueError):
        return
    if first and not first.rstrip().endswith(OWN_ENDINGS):
        raise InputError(f"{stem}.cfg: is another device's record, and is not written over; give another name")


def write_comtrade(
    stem: str | Path,
    *,
    station: str,
    device: str,
    frequency_hz: float | None,
    rate_hz: float,
    start_ns: int | None,
    trigger_ns: int | None,
    analog: Sequence[tuple[str, str, str]],
    digital: Sequence[str],
    blocks: Iterable[tuple[ArrayLike, ArrayLike]],
) -> Path:
    """Write STEM.cfg and STEM.dat, and return the first. On failure, any old ones stay as they were.

    `analog` holds each channel's name, phase and unit; its values are primary. Each block is (n, analog)
    values and (n, digital) states. The start defaults to 1970, and the trigger to the start.
    """
    cfg, dat = Path(f"{stem}.cfg"), Path(f"{stem}.dat")
    if "\0" in str(stem):
        raise InputError(f"{str(cfg)!r}: is not a possible file name")
    if not RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1]:
        raise InputError(f"{cfg}: the sampling rate cannot be {rate_hz} Hz")
    if not 0 <= (frequency_hz or 0) < math.inf:
        raise InputError(f"{cfg}: the line frequency cannot be {frequency_hz} Hz")
    if len(analog) > MAX_ANALOG or len(digital) > MAX_DIGITAL:
        raise InputError(f"{cfg}: the limits are {MAX_ANALOG} analog and {MAX_DIGITAL} digital channels")
    moments = [start_ns or 0, (start_ns or 0) if trigger_ns is None else trigger_ns]
    # More than six decimals make the stamps count nanoseconds, which some older readers do not know.
    decimals = 9 if any(moment % 1000 for moment in moments) else 6
    dates = [_date(cfg, moment, decimals) for moment in moments]
    tag = f".{os.urandom(4).hex()}"
    new_cfg, new_dat, old_dat = (cfg.with_name(tag + suffix) for suffix in (".cfg.new", ".dat.new", ".dat.old"))
    try:
        with new_dat.open("xb") as stream:
            samples, peaks = _write_rows(dat, stream, len(analog), len(digital), blocks)
        lines = [
            f"{_field(station, STATION_CHARACTERS)},{_field(device, STATION_CHARACTERS)},2013",
            f"{len(analog) + len(digital)},{len(analog)}A,{len(digital)}D",
            *(
                f"{number},{_field(name, NAME_CHARACTERS)},{_field(phase, PHASE_CHARACTERS)},,"
                f"{_field(unit, UNIT_CHARACTERS)},1,0,0,{-peak:.6g},{peak:.6g},1,1,P"
                for number, ((name, phase, unit), peak) in enumerate(zip(analog, peaks, strict=True), 1)
            ),
            *(f"{number},{_field(name, NAME_CHARACTERS)},,,0" for number, name in enumerate(digital, 1)),
            f"{frequency_hz or 0:.15g}",
            "1",
            f"{rate_hz:.15g},{samples}",
            *dates,
            "FLOAT32",
            # A stamp is the sample's index and the multiplier its period: exact at any rate and length.
            f"{10**decimals / rate_hz:.15g}",
            "0,0",
            "0,0" if start_ns is not None else "F,0",
        ]
        new_cfg.write_bytes("".join(f"{line}\r\n" for line in lines).encode())
        _put_in_place(new_cfg, cfg, new_dat, dat, old_dat)
    except OSError as error:
        raise InputError(f"{cfg}: cannot be written: {error.strerror or error}") from error
    finally:
        for leftover in (new_cfg, new_dat):
            with suppress(OSError):
                leftover.unlink()
    return cfg


def _write_rows(
    dat: Path, stream: IO[bytes], analog: int, digital: int, blocks: Iterable[tuple[ArrayLike, ArrayLike]]
) -> tuple[int, list[float]]:
    """The number of samples, and a bound on each channel's magnitude."""
    row = row_type("FLOAT32", analog, digital)
    samples, peaks = 0, np.ones(analog)
    for block in blocks:
        values, states = np.asarray(block[0], np.float64), np.asarray(block[1], np.bool_)
        if values.shape[1:] != (analog,) or states.shape != (len(values), digital):
            raise InputError(
                f"{dat}, sample {samples}: a block's shapes must be (n, {analog}) and (n, {digital}), "
                f"not {values.shape} and {states.shape}"
            )
        if samples + len(values) > MAX_SAMPLES:
            raise InputError(f"{dat}: COMTRADE cannot hold more than {MAX_SAMPLES} samples")
        values = np.where(np.abs(values) < MAX_MAGNITUDE, values, np.nan)
        peaks = np.fmax(peaks, np.fmax.reduce(np.abs(values), axis=0, initial=0.0))
        rows = np.zeros(len(values), row)
        rows["stamp"] = np.arange(samples, samples + len(values))
        rows["number"] = rows["stamp"] + 1
        rows["analog"] = values
        words = np.zeros((len(values), row["digital"].itemsize), np.uint8)
        words[:, : -(-digital // 8)] = np.packbits(states, axis=1, bitorder="little")
        rows["digital"] = words.view("<u2")
        stream.write(rows.tobytes())
        samples += len(values)
    if not samples:
        raise InputError(f"{dat}: there are no samples to write")
    # Printing six digits must not round a bound down to below its peak.
    return samples, [float(peak) * (1 + 1e-5) for peak in peaks]


def _put_in_place(new_cfg: Path, cfg: Path, new_dat: Path, dat: Path, old_dat: Path) -> None:
    """Two renames cannot be one step, so the old data is kept until the second has succeeded."""
    had_data = dat.is_file()
    if had_data:
        dat.replace(old_dat)
    try:
        new_dat.replace(dat)
        new_cfg.replace(cfg)
    except BaseException:
        if had_data:
            old_dat.replace(dat)
        elif dat.is_file():
            dat.unlink()
        raise
    old_dat.unlink(missing_ok=True)


def _field(text: str, length: int) -> str:
    return printable(text).replace(",", ";")[:length].strip()


def _date(cfg: Path, moment_ns: int, decimals: int) -> str:
    seconds, fraction_ns = divmod(int(moment_ns), NS_PER_S)
    with suppress(OverflowError):
        moment = datetime(1970, 1, 1) + timedelta(seconds=seconds)
        if moment.year in YEARS:
            return f"{moment:%d/%m/%Y,%H:%M:%S}.{f'{fraction_ns:09d}'[:decimals]}"
    raise InputError(f"{cfg}: {moment_ns} ns since 1970 is not in the years {YEARS[0]} to {YEARS[-1]}")
