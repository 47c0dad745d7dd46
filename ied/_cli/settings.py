"""`ied settings`"""

import json
from argparse import Namespace
from typing import Any

from ied._cli.terminal import table
from ied._settings import load_settings
from ied._settings.listing import in_force


def run(args: Namespace) -> dict[str, Any]:
    return {"settings": in_force(load_settings(args.file))}


def show(result: dict[str, Any]) -> None:
    rows = [(key, entry["source"], _text(entry["value"])) for key, entry in result["settings"].items()]
    table(["Setting", "Source", "Value"], rows)


def _text(value: object) -> str:
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_text, value)) + "]"
    return f"{value:.6g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
