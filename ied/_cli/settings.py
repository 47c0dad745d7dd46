"""`ied settings`"""

from argparse import Namespace
from typing import Any

from ied._cli.terminal import table
from ied._report import tables
from ied._settings import load_settings
from ied._settings.doubts import doubts_of
from ied._settings.listing import in_force


def run(args: Namespace) -> dict[str, Any]:
    settings = load_settings(args.file)
    return {"settings": in_force(settings), "warnings": [*doubts_of(settings)]}


def show(result: dict[str, Any]) -> None:
    table(*tables.of_settings(result["settings"]))
