"""The bits that a relay has under given settings, and those of them that trip."""

from collections.abc import Iterator

from msgspec import structs

from ied._settings import schema
from ied._settings.equation import any_of


def _phases(stem: str) -> str:
    return f"{stem} {stem}A {stem}B {stem}C"


ALWAYS = f"""
    BADDATA ARMED ACB DD START LOAD LOP 32F 32R 32EF 32ER 32IF 32IR 32QF 32QR 32GF 32GR 32AF 32AR FSA FSB FSC FSG
    68 68Z1 TD32F TD32R TD67 {_phases("TD21")} TW32F TW32R OPENA OPENB OPENC SPO 3PO IDLE SOTF
    NOLINK 87OK 87EXT 87THRU {_phases("87S")} 87LT 87LP 87LQ 87LG {_phases("87L")} TW87
    RGUARD FORWARD OVERREACH KEY ECHO PT POTT BLOCK BT DCB DTT {_phases("DT")} {_phases("TRIP")} BF 79DT 79RC 79LO CLOSE
""".split()
TRANSFORMER = f"87TOK 87TEXT 87T2H 87T5H 87TU {_phases('87T')}".split()
REVERSE_ZONE = 4

Timed = schema.DefiniteTime | schema.InverseTime | schema.VoltageLimit | schema.FrequencyLimit


def zones(distance: schema.Distance) -> dict[int, schema.Zone]:
    every = distance.zone1, distance.zone2, distance.zone3, distance.zone4
    return {number: zone for number, zone in enumerate(every, 1) if zone.enabled}


def timed_elements(*sections: schema.Section) -> Iterator[tuple[str, Timed]]:
    """Those that are enabled, by name."""
    for section in sections:
        for name, setting in zip(section.__struct_encode_fields__, structs.astuple(section), strict=True):
            if setting and setting.enabled:
                yield name, setting


def _operating(given: schema.Elements) -> Iterator[tuple[str, str, bool]]:
    """Each zone's and timed element's pickup, the bit of its operation, and whether it trips."""
    for number, zone in zones(given.distance).items():
        for name in (f"21G{number}", f"21P{number}"):
            yield name, name + "T" * bool(zone.delay_s), zone.trips
    for name, setting in timed_elements(given.overcurrent, given.voltage, given.frequency):
        yield name, name + "T" * bool(isinstance(setting, schema.InverseTime) or setting.delay_s), setting.trips


def delayed_trips(given: schema.Elements) -> list[str]:
    """The pickups that trip once their time has run out."""
    return [pickup for pickup, operation, trips in _operating(given) if trips and pickup != operation]


def all_bits(given: schema.Elements, outputs: list[str]) -> list[str]:
    operating = [name for *names, _ in _operating(given) for name in names]
    return [*dict.fromkeys([*ALWAYS, *operating, *outputs, *schema.INPUTS])]


def bits_without_line(outputs: list[str]) -> list[str]:
    return ["BADDATA", "ARMED", "ACB", *TRANSFORMER, *_phases("TRIP").split(), *outputs, *schema.INPUTS]


def transformer_trips(unit: schema.Transformer | None) -> list[str]:
    return ["87T"] if unit and unit.enabled and unit.trips else []


def unit_trips(given: schema.Elements) -> list[str]:
    """What proves a fault on this line. A one-ended element does not, where the differential knows better."""
    scheme, zone1 = given.scheme, given.distance.zone1
    instant = zone1.enabled and zone1.trips and not zone1.delay_s
    underreaching = ["TD21"] * (given.time_domain.enabled and given.time_domain.trips) + ["21G1", "21P1"] * instant
    wanted = {
        "TW87": given.differential.enabled and given.differential.trips and given.differential.waves,
        "87L": given.differential.enabled and given.differential.trips,
        "POTT": scheme.permissive,
        "DCB": scheme.blocking,
        f"({any_of(underreaching)}) AND NOT 87THRU": underreaching,
    }
    return [term for term, trips in wanted.items() if trips]


def backup_trips(given: schema.Elements) -> list[str]:
    """The others. They open all three poles, and for good."""
    names = [name for _, name, trips in _operating(given) if trips and name not in ("21G1", "21P1")]
    return names + ["SOTF"] * given.switch_onto_fault.enabled + ["BF"] * given.breaker_failure.enabled
