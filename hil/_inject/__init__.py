"""The source: plays a record to a live relay, and times what comes back."""

from hil._inject.far_end import Target
from hil._inject.injection import Options, inject
from hil._inject.survey import survey

__all__ = ["Options", "Target", "inject", "survey"]
