"""`ied icd`"""

from argparse import Namespace
from pathlib import Path
from typing import Any

from hil import InputError
from hil._links import Address
from hil._small_file import write_whole
from hil._wire import format_of
from hil._wire.goose import Goose
from hil._wire.icd import icd_of
from ied._cli.run import check_bits
from ied._cli.terminal import line, table
from ied._settings import load_settings


def run(args: Namespace) -> dict[str, Any]:
    wire = format_of(Address(args.url))
    if not isinstance(wire, Goose):
        wire.address.refuse("an ICD file describes a goose:// URL")
    if not all(name.isascii() and name.isalnum() for name in wire.bits):
        wire.address.refuse("bits must be names like 21G1, between commas")
    if args.settings:
        check_bits(load_settings(args.settings), wire, linked=True)
    if Path(args.output).suffix.lower() not in (".icd", ".iid", ".cid", ".xml"):
        raise InputError(f"{args.output}: the file's name must end in .icd, .iid, .cid or .xml")
    write_whole(args.output, icd_of(wire).encode())
    return {"file": args.output, "ref": wire.reference, "signals": ["TRIP", "ARMED", "ALARM", *wire.bits]}


def show(result: dict[str, Any]) -> None:
    table([">entry", "signal"], [(2 * number + 1, name) for number, name in enumerate(result["signals"])])
    line(f"Wrote {result['file']}, for {result['ref']}. Each entry is followed by its quality.")
