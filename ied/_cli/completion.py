"""`ied completion`, and the answers to the shell that has loaded it."""

from argparse import Action, ArgumentParser, Namespace
from typing import Any

import argcomplete
from argcomplete.completers import FilesCompleter

from hil._simulator.events import FAULT_KINDS
from ied._shipped import shipped

FILES = "RECORD", "FILE", "FOLDER", "STEM", "CSV", "PLAN", "SYSTEM", ("LOCAL", "REMOTE")
SHIPPED = {"PLAN": "plans", "SYSTEM": "systems"}
WORDS: dict[object, tuple[str, ...]] = {
    "URL": ("udp://", "mqtt://", "mqtts://", "serial://", "sv://", "goose://"),
    "LINK": ("serial", "udp", "mqtt", "sv"),
    "TYPE": tuple(FAULT_KINDS),
}


def run(args: Namespace) -> dict[str, Any]:
    return {"script": argcomplete.shellcode(["ied"], shell=args.shell, use_defaults=False)}


def show(result: dict[str, Any]) -> None:
    print(result["script"])


def complete(parser: ArgumentParser) -> None:
    argcomplete.autocomplete(parser, default_completer=_offers, always_complete_options=False)  # type: ignore[arg-type]


def _offers(prefix: str, action: Action, **_: object) -> list[str]:
    if action.metavar not in FILES:
        return [*WORDS.get(action.metavar, ())]
    names = shipped(SHIPPED[action.metavar]) if action.metavar in SHIPPED else ()
    return [*names, *FilesCompleter(("toml",) if names or action.dest == "settings" else ())(prefix)]
