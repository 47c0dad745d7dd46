"""The tables that hold equations. What is not given follows from the elements that are set to trip."""

from difflib import get_close_matches

from ied._settings import schema
from ied._settings.bits import TRANSFORMER, all_bits, backup_trips, bits_without_line, transformer_trips, unit_trips
from ied._settings.equation import any_of, compile_equation
from ied._settings.table import S, Table
from ied._settings.transformer import rated_a

MIN_DURATION_S = 0.1
OPEN_CURRENT_PU = 0.05  # of a transformer's rating: above its magnetizing current and the noise


class _Reader:
    def __init__(self, bits: list[str]) -> None:
        self._bits = bits

    def read(self, table: Table, section: type[S], equations: str, **defaults: object) -> S:
        """`equations` names the keys that hold one."""
        for key in equations.split():
            if key in table.values:
                self.check(table, key)
        return table.read(section, **defaults)

    def check(self, table: Table, key: str) -> str:
        text: str = table.value(key, schema.Expression)
        try:
            names = compile_equation(text).bits
        except ValueError as error:
            table.refuse(key, str(error))
        for name in names:
            if name not in self._bits:
                nearest = get_close_matches(name[:40], self._bits, n=1, cutoff=0)[0]
                table.refuse(key, f"names {name[:40]!r}, which is no bit under these settings; did you mean {nearest}?")
        return text

    def output(self, table: Table, name: str) -> schema.Output:
        if not isinstance(table.values[name], dict):  # the equation alone
            table.given.add(table.dotted(f"{name}.equation"))
            return schema.Output(self.check(table, name), 0.0, 0.0)
        return self.read(table.child(name), schema.Output, "equation", pickup_s=0.0, dropout_s=0.0)


def logic(root: Table, given: schema.Elements, transformer: schema.Transformer | None) -> schema.Logic:
    outputs = root.child("outputs")
    outputs.allow(schema.Outputs)
    reader = _Reader(all_bits(given, [*outputs.values]) + TRANSFORMER * bool(transformer))
    unit, backup = unit_trips(given), backup_trips(given) + transformer_trips(transformer)
    final = [name for name in backup if name in ("SOTF", "BF")]
    breaker = root.child("breaker")
    closed = reader.check(breaker, "closed") if "closed" in breaker.values else None
    poles = "closed_a", "closed_b", "closed_c"
    return schema.Logic(
        trip=reader.read(
            root.child("trip"),
            schema.Trip,
            "equation three_pole transfer",
            min_duration_s=MIN_DURATION_S,
            open_current_a=given.disturbance.current_a,
            equation=any_of([*unit, *["DT"] * given.scheme.transfer_trip, *backup]),
            single_pole=False,
            three_pole=any_of([*backup, "79RC", "79LO"]),
            transfer=_transfer(root.child("trip"), unit + final) if given.scheme.transfer_trip else "FALSE",
        ),
        breaker=reader.read(breaker, schema.Breaker, " ".join(poles), **dict.fromkeys(poles, closed)),
        reclose=_reclose(root, reader, backup),
        outputs=outputs.read(schema.Outputs, **{name: reader.output(outputs, name) for name in outputs.values}),
    )


def logic_without_line(root: Table, transformer: schema.Transformer, primary_kv: float) -> schema.Logic:
    outputs, trip = root.child("outputs"), root.child("trip")
    outputs.allow(schema.Outputs)
    reader = _Reader(bits_without_line([*outputs.values]))
    for key in ("single_pole", "three_pole", "transfer"):
        if key in trip.values:
            trip.refuse(key, "is for a line; a transformer's relay trips all three poles, and has no link")
    return schema.Logic(
        trip=reader.read(
            trip,
            schema.Trip,
            "equation",
            min_duration_s=MIN_DURATION_S,
            open_current_a=OPEN_CURRENT_PU * rated_a(transformer, primary_kv),
            equation=any_of(transformer_trips(transformer)),
            single_pole=False,
            three_pole="TRUE",
            transfer="FALSE",
        ),
        breaker=root.child("breaker").read(schema.Breaker),
        reclose=None,
        outputs=outputs.read(schema.Outputs, **{name: reader.output(outputs, name) for name in outputs.values}),
    )


def _transfer(trip: Table, bits: list[str]) -> str:
    """An element that a user's own trip equation leaves out does not trip the far end either."""
    return f"TRIP AND ({any_of(bits)})" if "equation" in trip.values else any_of(bits)


def _reclose(root: Table, reader: _Reader, backup: list[str]) -> schema.Reclose | None:
    if "reclose" not in root.values:
        return None
    table = root.child("reclose")
    reclose = reader.read(
        table,
        schema.Reclose,
        "block permit reset",
        enabled=True,
        shots=1,
        dead_time_s=0.5,
        single_pole_dead_time_s=1.0,
        close_s=0.1,
        reclaim_s=15.0,
        block=any_of(backup),
        permit="TRUE",
        reset="FALSE",
    )
    if reclose.close_s >= reclose.reclaim_s:
        table.refuse("close_s", f"({reclose.close_s:g}) must be less than reclaim_s ({reclose.reclaim_s:g})")
    return reclose
