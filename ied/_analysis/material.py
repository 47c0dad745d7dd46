"""What a method of analysis is given."""

from typing import TYPE_CHECKING, Any, NamedTuple

from ied._locate.terminal import Terminal
from ied._settings import Settings

if TYPE_CHECKING:
    from ied._analysis.model import Model

Findings = dict[str, Any]


class Material(NamedTuple):
    settings: Settings
    local: Terminal
    second: Terminal | None = None  # a parallel circuit, or a transformer's other winding
    remote: Terminal | None = None
    model: "Model | None" = None
