"""A scenario as the tables of a system file, and back."""

import math
from dataclasses import replace
from typing import Any

from hil._errors import InputError
from hil._simulator.events import Fault, Ramp, Swing, Switching
from hil._simulator.instruments import Instruments
from hil._simulator.scenario import Breakers, Run, Scenario
from hil._simulator.system import Line, Parallel, Source, System, Transformer
from hil._toml.classes import T, as_values, build, rows
from hil._toml.keys import Values
from hil._toml.table import Table

FORMAT_VERSION = 1
OWN = {"frequency_hz": float, "voltage_kv": float, "bus_capacitance_uf": float, "rotation": str}
SOURCES = "local", "remote", "behind_source", "beyond_source"
PLANT = ("system", "line", "behind", "beyond", *SOURCES, "parallel", "transformer")
CONSTANTS = "z1_ohm_per_km", "z0_ohm_per_km", "b1_us_per_km", "b0_us_per_km", "dispersion"
SPEEDS_KM_S = {"1": 295e3, "0": 215e3}  # an overhead line's modes at the power frequency


def read_scenario(values: Values, source: str) -> Scenario:
    root = Table(source, "", values, set())
    root.require_version(FORMAT_VERSION)
    tables = "fault", "switching", "swing", "ramp", "run", "instruments", "remote_instruments", "breakers"
    root.only(["format_version", *PLANT, *tables])
    instruments = build(root.child("instruments"), Instruments)
    if instruments.clock_error_us:
        root.refuse("instruments.clock_error_us", "belongs in [remote_instruments]: the local clock is the reference")
    shared = vars(replace(instruments, fuse_s=None))
    return _placed(
        root,
        Scenario,
        system=_system(root),
        fault=tuple(build(row, Fault) for row in rows(root, "fault")),
        switching=tuple(build(row, Switching) for row in rows(root, "switching")),
        run=build(root.child("run"), Run),
        instruments=instruments,
        remote_instruments=build(root.child("remote_instruments"), Instruments, **shared),
        breakers=build(root.child("breakers"), Breakers),
        swing=_optional(root, "swing", Swing),
        ramp=_optional(root, "ramp", Ramp),
    )


def scenario_values(scenario: Scenario) -> Values:
    values = as_values(scenario)
    plant = values.pop("system")
    return {"system": {key: plant.pop(key) for key in OWN}, **plant, **values}


def line_data(system: System) -> Values:
    """The system as a relay's settings describe it."""
    line, neighbours = system.line, [one for one in (system.behind, system.beyond) if one]
    data = {key: as_values(getattr(line, key)) for key in ("length_km", *CONSTANTS[:4])}
    data["capacitors"] = [
        {"position_km": float(bank.position_km), "reactance_ohm": float(bank.effective_ohm)}
        | ({"protective_level_kv": float(bank.protective_level_kv)} if bank.protective_level_kv else {})
        for bank in line.capacitors
    ]
    neighbours += [line] * bool(system.parallel and system.parallel.compensated)
    if adjacent := [bank.effective_ohm for one in neighbours for bank in one.capacitors]:
        data["adjacent_capacitor_ohm"] = float(max(adjacent))
    if line.reactors:
        data["reactor_mvar"] = float(sum(reactor.mvar for reactor in line.reactors))
    if line.upfc:
        data["upfc_km"] = float(line.upfc.position_km)
    return {
        "system": {"frequency_hz": float(system.frequency_hz), "voltage_kv": float(system.voltage_kv)},
        "line": data,
        **({"transformer": _nameplate(system.transformer, system.voltage_kv)} if system.transformer else {}),
    }


def _nameplate(unit: Transformer, primary_kv: float) -> Values:
    """A connection names the primary first, and a vector group the winding of the higher voltage."""
    first, second, hours = unit.connection[0], unit.connection[1], int(unit.connection[2:])
    if unit.secondary_kv > primary_kv:
        first, second, hours = second.upper(), first.lower(), -hours % 12
    return {
        "rating_mva": float(unit.rating_mva),
        "secondary_kv": float(unit.secondary_kv),
        "vector_group": f"{first}{second}{hours}".replace("Y", "YN").replace("y", "yn"),
        "impedance_percent": round(100.0 * unit.reactance_pu, 6),
    }


def _placed(root: Table, kind: type[T], **values: object) -> T:
    try:
        return kind(**values)
    except InputError as error:
        raise InputError(f"{root.source}: {error}") from None


def _optional(root: Table, key: str, kind: Any, **defaults: Any) -> Any:
    return build(root.child(key), kind, **defaults) if key in root.values else None


def _system(root: Table) -> System:
    own = root.child("system")
    own.only([*OWN])
    given = {key: own.value(key, kind) for key, kind in OWN.items() if key in (*own.values, *[*OWN][:2])}
    table, omega = root.child("line"), 2 * math.pi * given["frequency_hz"]
    line = build(table, Line, b1_us_per_km=0, b0_us_per_km=0)
    estimates = {
        f"b{mode}_us_per_km": min(
            1e6 * (omega / speed) * (omega / speed) / getattr(line, f"z{mode}_ohm_per_km").imag, 500
        )
        for mode, speed in SPEEDS_KM_S.items()
        if f"b{mode}_us_per_km" not in table.values and math.isfinite(omega)
    }
    line = replace(line, **estimates)  # type: ignore[arg-type]
    constants = {key: getattr(line, key) for key in CONSTANTS}
    return _placed(
        root,
        System,
        **given,
        line=line,
        **{key: _optional(root, key, Line, **constants) for key in ("behind", "beyond")},
        **{key: _source(root.child(key), line) for key in SOURCES if key in root.values},
        parallel=_optional(root, "parallel", Parallel),
        transformer=_optional(root, "transformer", Transformer),
    )


def _source(table: Table, line: Line) -> Source:
    """`sir` gives the impedances as a multiple of the line's, in place of any others."""
    if "sir" in table.values:
        if not 1e-3 <= (sir := table.value("sir", float)) <= 1e3:
            table.refuse("sir", f"must be from 0.001 to 1000, not {sir:g}")
        whole = {f"z{mode}_ohm": sir * line.length_km * getattr(line, f"z{mode}_ohm_per_km") for mode in "10"}
        table.values = table.values | {key: as_values(ohm) for key, ohm in whole.items()}
    return build(table, Source, also=["sir"])
