"""Which reader a file needs."""

import os
from collections.abc import Sequence
from pathlib import Path

from hil._errors import InputError
from hil._records.comtrade import read_comtrade
from hil._records.files import TABLE_SUFFIXES, Source, file_source, sibling, split_cff, unzip
from hil._records.record import Record

ZIP_SUFFIXES, CAPTURE_SUFFIXES = (".zip", ".zic"), (".pcap", ".pcapng")


def read_record(path: str | Path) -> Record:
    """Open a COMTRADE, CSV or captured record. An unusable one raises InputError with the file, place and cause."""
    name, _, query = (
        str(path).rpartition("?") if "?" in Path(path).name and not os.path.exists(path) else (path, "", "")
    )
    if Path(name).suffix.lower() in CAPTURE_SUFFIXES:
        from hil._records.capture import read_capture

        return read_capture(Path(name), query)
    path = Path(path)
    source = file_source(path)
    suffix = path.suffix.lower()
    if suffix in ZIP_SUFFIXES:
        return _read(path, unzip(path), ", zipped")
    if suffix == ".cfg":
        return _read(path, [source, sibling(path, ".dat")])
    if suffix == ".dat":
        return _read(path, [sibling(path, ".cfg"), source])
    if suffix == ".cff" or suffix in TABLE_SUFFIXES:
        return _read(path, [source])
    known = ", ".join([".cfg", ".dat", ".cff", *ZIP_SUFFIXES, *TABLE_SUFFIXES, *CAPTURE_SUFFIXES])
    raise InputError(f"{path}: is not named like a record; expected one of {known}")


def _read(path: Path, sources: Sequence[Source], container: str = "") -> Record:
    if len(sources) == 2:
        return read_comtrade(path, sources[0], sources[1], container)
    if sources[0].name.lower().endswith(".cff"):
        return read_comtrade(path, *split_cff(sources[0]), f", CFF{container}")
    from hil._records.spreadsheet import read_spreadsheet

    return read_spreadsheet(path, sources[0], container)
