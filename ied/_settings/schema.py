"""Every setting, with its type and range. Defaults are in defaults.py, and meanings.toml explains them."""

from typing import TYPE_CHECKING, Annotated, Literal, TypeAlias

from msgspec import Meta, Struct, defstruct

FORMAT_VERSION = 1
INPUTS = [f"IN{number}" for number in range(1, 17)]
OUTPUTS = [f"OUT{number}" for number in range(1, 17)]

Ohm = Annotated[float, Meta(gt=0, le=1e5)]
SignedOhm = Annotated[float, Meta(ge=-1e5, le=1e5)]
Amperes = Annotated[float, Meta(gt=0, le=1e7)]
Kilovolts = Annotated[float, Meta(gt=0, le=1e4)]
Seconds = Annotated[float, Meta(ge=0, le=3600)]
Share = Annotated[float, Meta(ge=0, le=1)]
Cycles = Annotated[float, Meta(ge=0.25, le=100)]
OhmPerKm = tuple[Annotated[float, Meta(ge=0, le=20)], Annotated[float, Meta(ge=0.01, le=20)]]
MicrosiemensPerKm = Annotated[float, Meta(ge=0, le=500)]
PerUnit = Annotated[float, Meta(ge=0.05, le=200)]
ImpedancePercent = Annotated[float, Meta(ge=1, le=200)]
TapPercent = Annotated[float, Meta(ge=0, le=40)]
HarmonicShare = Annotated[float, Meta(ge=0.05, le=1)]
Factor = Annotated[float, Meta(ge=-20, le=20)]
Channel = Annotated[str, Meta(min_length=1)] | Annotated[int, Meta(ge=1)]
Expression = Annotated[str, Meta(description='an equation in quotes, such as "21G1 OR 21P1"')]
Shape = Literal["mho", "quadrilateral", "both"]
Curve = Literal[
    "iec-standard", "iec-very", "iec-extremely", "iec-long", "ieee-moderately", "ieee-very", "ieee-extremely"
]


class Section(Struct, frozen=True):
    """One TOML table."""


class System(Section, frozen=True):
    frequency_hz: Literal[50, 60] | None
    voltage_kv: Annotated[float, Meta(ge=0.1, le=1500)] | None
    rotation: Literal["auto", "ABC", "ACB"]


class Capacitor(Section, frozen=True):
    position_km: Annotated[float, Meta(ge=0, le=3000)]
    reactance_ohm: Ohm
    protective_level_kv: Kilovolts | None


class Line(Section, frozen=True):
    length_km: Annotated[float, Meta(ge=0.1, le=3000)]
    z1_ohm_per_km: OhmPerKm | None
    z0_ohm_per_km: OhmPerKm | None
    b1_us_per_km: MicrosiemensPerKm | None
    b0_us_per_km: MicrosiemensPerKm | None
    adjacent_capacitor_ohm: Annotated[float, Meta(ge=0, le=1e5)]
    adjacent_protective_level_kv: Kilovolts | None
    reactor_mvar: Annotated[float, Meta(ge=0, le=1e4)] | None
    upfc_km: Annotated[float, Meta(ge=0, le=3000)] | None
    capacitors: tuple[Capacitor, ...]


class Transformer(Section, frozen=True):
    enabled: bool
    trips: bool
    rating_mva: Annotated[float, Meta(ge=0.001, le=1e4)]
    secondary_kv: Annotated[float, Meta(ge=0.1, le=1e4)]
    vector_group: Annotated[str, Meta(description='the nameplate\'s, in quotes, such as "YNd1"')]
    impedance_percent: ImpedancePercent
    tap_range_percent: TapPercent
    pickup_pu: PerUnit
    slope: Share
    steep_slope: Share
    knee_pu: PerUnit
    unrestrained_pu: PerUnit
    second_harmonic: HarmonicShare
    fifth_harmonic: HarmonicShare


class Channels(Section, frozen=True):
    va: Channel | None
    vb: Channel | None
    vc: Channel | None
    ia: Channel | None
    ib: Channel | None
    ic: Channel | None


class Link(Section, frozen=True):
    delay_ms: Annotated[float, Meta(ge=0, le=1000)]
    address: Annotated[int, Meta(ge=1, le=65535)]
    timeout_ms: Annotated[float, Meta(ge=5, le=1000)]


class Waves(Section, frozen=True):
    enabled: bool
    window_us: Annotated[float, Meta(ge=1, le=100)]
    noise_factor: Annotated[float, Meta(ge=3, le=1000)]
    floor_a: Annotated[float, Meta(ge=1e-9, le=1e7)]
    speed_km_per_s: Annotated[float, Meta(ge=3e4, le=3.1e5)] | None


class Timing(Section, frozen=True):
    budget_us: Annotated[float, Meta(ge=0.001, le=1e6)] | None


class Phasors(Section, frozen=True):
    filter: Literal["full-cycle", "half-cycle", "cosine", "s-transform"]


class Disturbance(Section, frozen=True):
    current_a: Amperes
    voltage_kv: Kilovolts


class Direction(Section, frozen=True):
    forward_ohm: SignedOhm
    reverse_ohm: SignedOhm
    ground_forward_ohm: SignedOhm
    ground_reverse_ohm: SignedOhm


class Zone(Section, frozen=True):
    enabled: bool
    trips: bool
    reach_ohm: Ohm
    angle_deg: Annotated[float, Meta(ge=1, le=90)]
    delay_s: Seconds
    ground_shape: Shape
    phase_shape: Shape
    ground_resistance_ohm: Ohm
    phase_resistance_ohm: Ohm
    tilt_deg: Annotated[float, Meta(ge=-30, le=30)]


class Distance(Section, frozen=True):
    k0: tuple[Factor, Factor]
    min_current_a: Amperes
    memory_cycles: Cycles
    transient_voltage_share: Share
    transient_current_share: Share
    transient_cycles: Cycles
    zone1: Zone
    zone2: Zone
    zone3: Zone
    zone4: Zone


class LoadEncroachment(Section, frozen=True):
    enabled: bool
    impedance_ohm: Ohm
    angle_deg: Annotated[float, Meta(ge=0, le=60)]


class PowerSwing(Section, frozen=True):
    enabled: bool
    dropout_s: Annotated[float, Meta(ge=0.05, le=60)]


class LossOfPotential(Section, frozen=True):
    enabled: bool


class DefiniteTime(Section, frozen=True):
    enabled: bool
    trips: bool
    pickup_a: Amperes
    delay_s: Seconds


class InverseTime(Section, frozen=True):
    enabled: bool
    trips: bool
    pickup_a: Amperes
    curve: Curve
    multiplier: Annotated[float, Meta(ge=0.01, le=100)]
    directional: bool


def _ansi(field: str) -> str:
    return field.removeprefix("ansi_").upper()


class Overcurrent(Section, frozen=True, rename=_ansi):
    ansi_50p: DefiniteTime | None
    ansi_50g: DefiniteTime | None
    ansi_50q: DefiniteTime | None
    ansi_51p: InverseTime | None
    ansi_51g: InverseTime | None
    ansi_51q: InverseTime | None
    ansi_67p: DefiniteTime
    ansi_67g: DefiniteTime
    ansi_67q: DefiniteTime


class VoltageLimit(Section, frozen=True):
    enabled: bool
    trips: bool
    pickup_kv: Kilovolts
    delay_s: Seconds


class FrequencyLimit(Section, frozen=True):
    enabled: bool
    trips: bool
    pickup_hz: Annotated[float, Meta(ge=45, le=65)]
    delay_s: Seconds


class Voltage(Section, frozen=True, rename=_ansi):
    ansi_27: VoltageLimit | None
    ansi_59: VoltageLimit | None


class Frequency(Section, frozen=True, rename=_ansi):
    ansi_81u: FrequencyLimit | None
    ansi_81o: FrequencyLimit | None


class TimeDomain(Section, frozen=True):
    enabled: bool
    trips: bool
    ground_reach: Share
    phase_reach: Share
    overcurrent_a: Amperes


class Differential(Section, frozen=True):
    enabled: bool
    trips: bool
    waves: bool
    pickup_a: Amperes
    instant_pickup_a: Amperes
    sequence_pickup_a: Amperes
    slope: Share
    clock_error_us: Annotated[float, Meta(ge=0, le=1000)]


class Scheme(Section, frozen=True):
    permissive: bool
    echo: bool
    blocking: bool
    transfer_trip: bool
    pickup_a: Amperes
    reversal_guard_s: Seconds
    blocking_delay_s: Seconds


class SwitchOntoFault(Section, frozen=True):
    enabled: bool
    pickup_a: Amperes
    duration_s: Seconds


class BreakerFailure(Section, frozen=True):
    enabled: bool
    pickup_a: Amperes
    delay_s: Seconds


class Trip(Section, frozen=True):
    min_duration_s: Seconds
    open_current_a: Amperes
    equation: Expression
    single_pole: bool
    three_pole: Expression
    transfer: Expression


class Breaker(Section, frozen=True):
    closed: Expression | None
    closed_a: Expression | None
    closed_b: Expression | None
    closed_c: Expression | None


class Reclose(Section, frozen=True):
    enabled: bool
    shots: Annotated[int, Meta(ge=1, le=4)]
    dead_time_s: Seconds
    single_pole_dead_time_s: Seconds
    close_s: Annotated[float, Meta(ge=0.01, le=10)]
    reclaim_s: Seconds
    block: Expression
    permit: Expression
    reset: Expression


class Output(Section, frozen=True):
    equation: Expression
    pickup_s: Seconds
    dropout_s: Seconds


if TYPE_CHECKING:
    Inputs: TypeAlias = Section
    Outputs: TypeAlias = Section
else:
    Inputs = defstruct("Inputs", [(name, Channel | None) for name in INPUTS], bases=(Section,), module=__name__)
    Outputs = defstruct("Outputs", [(name, Output | None) for name in OUTPUTS], bases=(Section,), module=__name__)


class Logic(Section, frozen=True):
    """The tables that hold equations over the elements' bits."""

    trip: Trip
    breaker: Breaker
    reclose: Reclose | None
    outputs: Outputs


class Elements(Section, frozen=True):
    """The tables that need the line's impedances."""

    phasors: Phasors
    disturbance: Disturbance
    direction: Direction
    distance: Distance
    load_encroachment: LoadEncroachment
    power_swing: PowerSwing
    loss_of_potential: LossOfPotential
    overcurrent: Overcurrent
    voltage: Voltage
    frequency: Frequency
    time_domain: TimeDomain
    differential: Differential
    scheme: Scheme
    switch_onto_fault: SwitchOntoFault
    breaker_failure: BreakerFailure


class Protection(Struct, frozen=True):
    """In the file, the tables of both stand at the top, like the others."""

    elements: Elements
    logic: Logic


class Common(Section, frozen=True):
    """The tables that a line's length alone can fill, or a transformer's nameplate."""

    format_version: int
    system: System
    line: Line  # of no length, where the settings are of a transformer alone
    transformer: Transformer | None
    channels: Channels
    remote_channels: Channels
    second_channels: Channels
    inputs: Inputs
    remote_inputs: Inputs
    link: Link
    waves: Waves
    timing: Timing


class Settings(Struct, frozen=True):
    """A relay's settings, checked and complete. Get one from `load_settings`; its attributes are private."""

    _source: str
    _given: frozenset[str]  # dotted keys
    _common: Common
    _protection: Protection | None  # of the line
    _logic: Logic | None = None  # of a transformer's relay that protects no line
