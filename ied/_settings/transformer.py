"""The [transformer] table: its defaults from the nameplate, and what its vector group means."""

import math
import re

import numpy as np

from hil._records.timeline import Floats
from ied._settings import schema
from ied._settings.table import Table

# The high-voltage winding, the low-voltage one, and the hours by which that lags
VECTOR_GROUP = re.compile(r"(YN?|D|ZN?)(yn?|d|zn?|a)(1[01]|[0-9])")
IMPEDANCE_PERCENT, TAP_RANGE_PERCENT = 10.0, 10.0  # low and wide for a large unit, which is the safe side of each
PICKUP_PU = 0.3  # above the magnetizing current at an overvoltage, and the errors at rated load
RATIO_ERROR = 0.15  # two current transformers of 5% each, and a margin
STEEP_SLOPE, KNEE_PU = 0.6, 2.0  # beyond any overload, where current transformers begin to saturate
UNRESTRAINED_MARGIN = 1.5  # over a through fault from an infinite bus; an inrush meets more reactance than that
SECOND_HARMONIC, FIFTH_HARMONIC = 0.15, 0.25  # the low ends of what an inrush and an overexcited core usually show


def transformer(root: Table, system: schema.System) -> schema.Transformer | None:
    if "transformer" not in root.values:
        return None
    table = root.child("transformer")
    table.allow(schema.Transformer)
    if not (system.frequency_hz and system.voltage_kv):
        key = "voltage_kv" if system.frequency_hz else "frequency_hz"
        root.child("system").refuse(key, "is missing; a transformer needs the frequency and its primary's voltage")
    impedance, taps = IMPEDANCE_PERCENT, TAP_RANGE_PERCENT
    if "impedance_percent" in table.values:
        impedance = table.value("impedance_percent", schema.ImpedancePercent)
    if "tap_range_percent" in table.values:
        taps = table.value("tap_range_percent", schema.TapPercent)
    slope = table.value("slope", schema.Share) if "slope" in table.values else RATIO_ERROR + taps / 100
    unit = table.read(
        schema.Transformer,
        enabled=True,
        trips=True,
        impedance_percent=impedance,
        tap_range_percent=taps,
        pickup_pu=PICKUP_PU,
        slope=slope,
        steep_slope=max(STEEP_SLOPE, slope),
        knee_pu=KNEE_PU,
        unrestrained_pu=UNRESTRAINED_MARGIN * 100 / impedance,
        second_harmonic=SECOND_HARMONIC,
        fifth_harmonic=FIFTH_HARMONIC,
    )
    if not (group := VECTOR_GROUP.fullmatch(unit.vector_group)):
        table.refuse("vector_group", f'must be like "YNd1", "Dyn11" or "YNa0", not {unit.vector_group[:40]!r}')
    if (odd := (group[1][0] == "Y") != (group[2][0] in "ya")) != int(group[3]) % 2:
        parity = "odd" if odd else "even"
        table.refuse("vector_group", f"cannot be {group[0]}: the clock number of {group[1]}{group[2]} is {parity}")
    if unit.steep_slope < unit.slope:
        table.refuse("steep_slope", f"({unit.steep_slope:g}) must not be less than slope ({unit.slope:g})")
    if unit.unrestrained_pu <= unit.pickup_pu:
        table.refuse("unrestrained_pu", f"({unit.unrestrained_pu:g}) must exceed pickup_pu ({unit.pickup_pu:g})")
    return unit


def rated_a(unit: schema.Transformer, voltage_kv: float) -> float:
    return 1e3 * unit.rating_mva / (math.sqrt(3) * voltage_kv)


def compensation(unit: schema.Transformer, primary_kv: float) -> Floats:
    """Three rows for each winding, which take its amperes to per unit in the primary's phases, less the zero sequence.

    They are real, as the windings' connections are. So they turn the negative sequence the other way, and hold for
    either rotation.
    """
    hours = int(unit.vector_group.lstrip("YNDZyndza")) * (1 if primary_kv >= unit.secondary_kv else -1)
    apart = 2 * np.pi / 3 * (np.arange(3) - np.arange(3)[:, None])
    sides = (0, primary_kv), (hours, unit.secondary_kv)
    return np.concatenate([2 / 3 * np.cos(apart + lag * np.pi / 6) / rated_a(unit, kv) for lag, kv in sides])
