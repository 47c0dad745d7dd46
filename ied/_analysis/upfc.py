"""The locator for a line with a UPFC, as a method of analysis."""

from hil import InputError
from ied._analysis.material import Findings, Material
from ied._locate.verdict import locate


def by_differential_equation(given: Material) -> Findings:
    if not given.remote:
        raise InputError("differential-equation needs the far end's record too: --remote")
    return located(given, "differential-equation")


def located(given: Material, method: str) -> Findings:
    ends = [given.local, *filter(None, [given.remote])]
    found = locate(given.settings, ends, given.settings._common.system.frequency_hz, only=method)
    kept = {key: found[key] for key in ("fault_type", "inception_s", "distance_km", "uncertainty_km", "warnings")}
    return kept | {"reason": found["reason"] if found["on_line"] is False else found["estimates"][0]["reason"]}
