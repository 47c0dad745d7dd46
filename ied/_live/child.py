"""Starts a module of this very package in a process of its own, whatever the working folder holds."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any


def start_child(module: str, niceness: int, **options: Any) -> "subprocess.Popen[bytes]":
    """Its standard input is a pipe."""
    paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    child = subprocess.Popen([sys.executable, "-P", "-m", module], stdin=subprocess.PIPE, env=environment, **options)
    with suppress(OSError):  # it has already ended
        os.setpriority(os.PRIO_PROCESS, child.pid, niceness)
    return child
