"""A transformer's settings, and its two windings on the simulator."""

from dataclasses import replace

from hil._simulator import Instruments, Line, Source, System, Transformer
from hil._simulator.file import line_data
from ied._settings.load import make_settings
from tests.simulated import simulate

CONNECTIONS = ("Yy0", "Yd1", "Dy11", "Dd0")
RATED_A = 400e3 / (3**0.5 * 500)
NAMEPLATE = {"rating_mva": 400, "secondary_kv": 220, "vector_group": "YNd1"}
SYSTEM = {"frequency_hz": 50, "voltage_kv": 500}
_GRID = System(50, 500, Line(1, 0.03 + 0.33j, 0.2 + 1.1j, 3.5, 2.5), Source(4 + 60j, 4 + 60j))


def settings(tables=None, **transformer):
    return make_settings({"system": SYSTEM, "transformer": NAMEPLATE | transformer, **(tables or {})}, "unit.toml")


def windings(events, rate_hz=2000, duration_s=0.2, rotation="ABC", instruments=None, **unit):
    """The settings that go with it, and each winding's six channels."""
    system = replace(_GRID, rotation=rotation, transformer=replace(Transformer(400, 220, "remote"), **unit))
    points = simulate(system, events, rate_hz, duration_s, remote_instruments=instruments or Instruments())
    return settings(**line_data(system)["transformer"]), points[2], points[3]
