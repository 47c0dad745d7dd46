"""Zone 1: a distance zone that must never reach past the far bus, in any transient.

It is inside only when the depth (zone.pyx), in volts, exceeds what each known error could make of it.

Transients. A capacitive voltage transformer errs in proportion to the step of its voltage, and what the
filters let through of DC offset and line ringing goes with the step of current. So the depth must exceed a share
of both steps, fading over the following cycles: the steady reach is exact. The half-cycle filter is tried too,
with twice the share. It is the quicker for faults well inside.

A loop that comes inside only after the filters have filled is near the boundary, or is carried there by an
oscillation or by a breaker opening elsewhere. It must stay inside for a whole cycle.

Load. Under heavy export a resistive fault at the far bus can enter a memory-polarized mho. So the voltage at
the reach point must also have reversed against its own pre-fault value, which only a nearer fault can do.
Whatever a remembered voltage says, the impedance must lie below the reach.

Charging. The zero sequence charges the line more slowly, so its voltage rises more along it. Behind a weak source that
is a large share of a ground loop's small voltage, and it is taken off.

Capacitors in the line. They may be in service, conducting through their MOVs or bypassed, so the fault must be
inside both by the measured voltage and by that voltage less the capacitors' (capacitor.pyx). The second is
free of sub-synchronous oscillation.

A capacitor beyond the far bus carries infeed that the relay cannot measure, and near resonance it can pull the
impedance anywhere. Only its MOV bounds it: the voltage worked out for the far bus must exceed that bound.

Both capacitor tests are waived in the first half cycle of a fault that is too sudden to lie behind a capacitor.
Behind one, the far bus sees the fault's step of voltage through s^2 / (s^2 + w^2). Over the first half cycle
that is at most 1.3 times the pre-fault voltage, for any resonance w and any inception angle.
"""

cimport cython
from libc.math cimport M_PI, M_SQRT2, exp

from ied._kernels.element cimport (
    CYCLE, FULL_WINDOW, HALF, NO_REFERENCE, Board, Element, Phasor, Phasors, Quantities, dot, scaled, size,
)
from ied._kernels.loops cimport GROUND_LOOPS, LOOPS, across, loop_current
from ied._kernels.word cimport Bit
from ied._kernels.zone cimport SECURITY, Zone

cdef enum:
    PROMPT_UNTIL = FULL_WINDOW + HALF  # the longest filter has filled, and the security count has run
    SUDDEN_UNTIL = HALF + 3  # half a cycle, and the delay of the smoothing ahead of the DFT

cdef double HALF_CYCLE_SHARE = 2  # the half-cycle filter passes slow errors about twice as well
cdef double SUDDEN_RATIO = 1.4    # 1.3, and the load angle across the capacitor


@cython.final
cdef class TransientMargin(Element):
    """The share of the last steps of voltage and current that zone 1 treats as error, per loop."""

    cdef Phasors history[CYCLE]
    cdef double margin_v[LOOPS]
    cdef Phasor z0_over_z1
    cdef double voltage_share, current_ohm, fading

    def __init__(
        self, Board board, double reach_ohm, Phasor k0, double voltage_share, double current_share, double cycles
    ):
        self.z0_over_z1 = 1 + 3 * k0
        self.voltage_share = voltage_share
        self.current_ohm = current_share * reach_ohm
        self.fading = exp(-1 / (cycles * CYCLE))

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Phasors* old = &self.history[q.passes & (CYCLE - 1)]
        cdef Phasors step
        cdef double margin
        cdef int loop
        for loop in range(3):
            step.v[loop] = q.half.v[loop] - old.v[loop]
            step.i[loop] = q.half.i[loop] - old.i[loop]
        step.i0 = q.half.i0 - old.i0
        old[0] = q.half
        for loop in range(LOOPS):
            margin = self.voltage_share * size(across(step.v, loop))
            margin += self.current_ohm * size(loop_current(&step, loop, self.z0_over_z1))
            margin = max(margin, self.margin_v[loop] * self.fading, 1e-9)
            self.margin_v[loop] = margin if q.settled >= 2 * CYCLE else 0


@cython.final
cdef class UnderreachingZone(Zone):
    cdef TransientMargin transient
    cdef Phasor line
    cdef double chosen_share, adjacent_v, rise
    cdef Bit* wide

    def guard(
        self, TransientMargin transient not None, bint half_cycle, Phasor line_ohm, double adjacent_peak_v,
        double rise,
    ):
        """Complete the set-up. `adjacent_peak_v` is the protective level of a capacitor next to the line, or 0.

        `rise` is (X0 B0 - X1 B1) / 2 of the line up to the reach.
        """
        self.transient = transient
        self.wide = self.bit("68Z1")
        self.chosen_share = HALF_CYCLE_SHARE if half_cycle else 1
        self.line = line_ohm
        self.rise = rise
        self.adjacent_v = 4 / M_PI * adjacent_peak_v / M_SQRT2  # the fundamental of a square wave

    cdef bint blocked(self) noexcept nogil:
        return self.wide.on

    cdef int security(self) noexcept nogil:
        return SECURITY if NO_REFERENCE < self.q.age <= PROMPT_UNTIL else CYCLE

    cdef bint inside(self, int loop) noexcept nogil:
        cdef Quantities* q = self.q
        cdef bint quick = q.age != NO_REFERENCE and self.mho[loop >= GROUND_LOOPS]
        if self.picked[loop]:  # picked up: no margin is needed to stay so
            return Zone.inside(self, loop) or (quick and self.deep(&q.half, loop, 0, False))
        if quick and q.age <= CYCLE and self.secure(&q.half, loop, HALF_CYCLE_SHARE):
            return True
        return self.secure(&q.chosen, loop, self.chosen_share)

    cdef bint secure(self, const Phasors* state, int loop, double share) noexcept nogil:
        cdef double margin = share * self.transient.margin_v[loop]
        cdef bint plain = not self.behind_ohm and not self.adjacent_v
        cdef Phasor i = loop_current(state, loop, self.z0_over_z1), far_bus
        if size(i) < self.least_a or not self.deep(state, loop, margin, False):
            return False
        if plain or (state == &self.q.half and self.sudden(loop, margin)):
            return True
        if self.behind_ohm and not self.deep(state, loop, margin, True):
            return False
        far_bus = across(state.v, loop) - across(state.capacitor, loop) - self.line * i
        return not self.adjacent_v or size(far_bus) > margin + self.adjacent_v * (1 if loop < GROUND_LOOPS else 2)

    cdef bint deep(self, const Phasors* state, int loop, double margin, bint less_capacitor) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Phasor v = across(state.v, loop), i = loop_current(state, loop, self.z0_over_z1)
        if loop < GROUND_LOOPS:
            v = v - scaled(state.v[0] + state.v[1] + state.v[2], self.rise / 3)
        if less_capacitor:
            v = v - across(state.capacitor, loop)
        if dot(self.reach * i - v, i * self.angle) <= 0 or size(v) > self.widest_ohm * size(i):
            return False
        if state == &q.chosen and self.quadrilateral_depth(loop, v, i) > margin:
            return True
        if not self.mho[loop >= GROUND_LOOPS] or self.mho_depth(v, i, self.polarizing(loop)) <= margin:
            return False
        return q.age == NO_REFERENCE or self.mho_depth(v, i, self.before(loop, self.reach, less_capacitor)) > margin

    cdef Phasor before(self, int loop, Phasor impedance, bint less_capacitor) noexcept nogil:
        """The pre-fault voltage so far down the line"""
        cdef Phasors* state = &self.q.before
        cdef Phasor v = across(state.v, loop) - impedance * loop_current(state, loop, self.z0_over_z1)
        return v - across(state.capacitor, loop) if less_capacitor else v

    cdef bint sudden(self, int loop, double margin) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Phasor fall = self.line * loop_current(&q.change, loop, self.z0_over_z1) - across(q.change.v, loop)
        cdef Phasor before
        cdef double voltage
        cdef int in_service
        if q.age > SUDDEN_UNTIL:
            return False
        for in_service in range(2):
            before = self.before(loop, self.line, in_service)
            voltage = size(before)
            if dot(fall, before) <= (SUDDEN_RATIO * max(voltage, size(across(q.before.v, loop))) + margin) * voltage:
                return False
        return True
