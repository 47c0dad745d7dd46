"""`ied settings`"""

from argparse import Namespace
from typing import Any

from ied._cli.terminal import table
from ied._report import tables
from ied._settings import load_settings
from ied._settings.listing import in_force


def run(args: Namespace) -> dict[str, Any]:
    return {"settings": in_force(load_settings(args.file))}


def show(result: dict[str, Any]) -> None:
    table(*tables.of_settings(result["settings"]))
