"""The power system that goes with a relay's settings, where nothing more is known."""

from msgspec import structs

from hil import InputError
from hil._simulator import Capacitor, Line, Reactor, System
from hil._simulator.typical import typical_system
from ied._settings import Settings


def system_for(settings: Settings) -> System:
    system, line = settings._common.system, settings._common.line
    if not (system.frequency_hz and system.voltage_kv and line.z1_ohm_per_km and line.z0_ohm_per_km):
        raise InputError(f"{settings._source}: a simulated fault needs the line's impedances")
    if line.upfc_km is not None:
        raise InputError(
            f"{settings._source}: line.upfc_km does not say enough to simulate a UPFC;"
            " describe it in a power system's file, as samantaray-upfc does"
        )
    try:
        simulated = Line(
            line.length_km,
            complex(*line.z1_ohm_per_km),
            complex(*line.z0_ohm_per_km),
            line.b1_us_per_km or 0,
            line.b0_us_per_km or 0,
            tuple(Capacitor(**structs.asdict(capacitor)) for capacitor in line.capacitors),
            tuple(Reactor(km, line.reactor_mvar / 2) for km in (0, line.length_km) if line.reactor_mvar),
        )
    except InputError as error:
        raise InputError(f"{settings._source}: to be simulated, line.{error}") from None
    return typical_system(
        system.frequency_hz, system.voltage_kv, simulated, "ACB" if system.rotation == "ACB" else "ABC"
    )
