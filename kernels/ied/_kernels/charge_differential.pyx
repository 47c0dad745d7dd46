"""Line differential in the time domain (87LT), and the bits that sum up all differential elements.

Whatever happens outside it, a line can take up or give off only the charge that its capacitance holds. A fault on it
draws charge without end. So each phase sums, in either polarity and never below zero,

    Q = integral of (differential current - pickup - slope x |through current|) dt,

and operates when Q exceeds 2.2 C V, which is a step of the peak voltage doubled by reflection, plus the charge that
the clocks' error can misplace. That bound asks nothing of the voltage transformers, and twice as much is allowed
where both ends are idle and one may close onto a trapped charge. Both ends must have noticed the disturbance.

A saturated transformer loses current, and adds little of the wrong sign. So in a wary phase (through_fault.pyx)
only what both ends feed in counts, less a share of the recent through current.

87SA, 87SB or 87SC, and 87S, name the first phase to pass 0.3 C V, or the whole bound where an end is idle and may
close. They supervise the elements that have a direction. 87LA, 87LB and 87LC are the phases of 87LT and 87LP, and 87L
is any differential element. 87THRU says that the fault is elsewhere: a phase is wary, and no current is missing but
for saturation.
"""

cimport cython
from libc.math cimport M_SQRT2, fabs

from ied._kernels.agreement cimport Agreement
from ied._kernels.alignment cimport LOCAL, REMOTE, Alignment, Step
from ied._kernels.element cimport Board, Element
from ied._kernels.phasor_differential cimport PhasorDifferential
from ied._kernels.word cimport Bit, Phases, publish, publish_phases

cdef double SWING = 2.2, SUPERVISING_SWING = 0.3  # of the line's charge at the peak voltage
cdef double SHORTEST_S = 0.55e-3, SUPERVISING_S = 0.25e-3
cdef double WILD_TICKS = 2.2    # one wild sample reaches into two
cdef double MISPLACED = 1.5     # a current swings by more than its peak
cdef double FILTER_TICKS = 0.5  # by which two recorders' anti-alias delays may differ
cdef double TAIL = 0.35         # of the through current's peak
cdef double FADING_CYCLES = 2
cdef double HOLD_CYCLES = 0.75  # from one half-wave to the next


cdef struct Charge:  # of one phase
    double sums[2]  # by polarity
    double run_s, peak_a, through_a, operated_s, supervised_s


@cython.final
cdef class ChargeDifferential(Element):
    cdef Alignment alignment
    cdef Agreement agreement
    cdef PhasorDifferential phasors
    cdef Charge states[3]
    cdef double pickup_a, charge_c, capacitor_s
    cdef int first
    cdef Phases outputs, supervising
    cdef Bit* service
    cdef Bit* own
    cdef Bit* outside
    cdef Bit* any
    cdef Bit* supervision
    cdef Bit* sequences[2]

    def __init__(
        self, Board board, PhasorDifferential phasors not None, double pickup_a, double charge_c, double capacitor_s
    ):
        """`capacitor_s` is the charge, per ampere through them, that bypassing the capacitors can move."""
        self.phasors, self.agreement, self.alignment = phasors, phasors.agreement, phasors.agreement.ends.alignment
        self.service = self.bit("87OK")
        self.outside = self.bit("87THRU")
        self.sequences = [self.bit("87LQ"), self.bit("87LG")]
        self.supervising, self.supervision = self.phases("87S"), self.bit("87S")
        self.own, self.outputs, self.any = self.bit("87LT"), self.phases("87L"), self.bit("87L")
        self.pickup_a, self.charge_c, self.capacitor_s = M_SQRT2 * pickup_a, charge_c, capacitor_s

    cdef void run(self) noexcept nogil:
        cdef Charge* state
        cdef double most = -1
        cdef bint suspect
        cdef int k, p, operated = 0, supervised = 0, strongest = 0
        for p in range(3):
            state = &self.states[p]
            if not self.service.on or self.alignment.port.silence_s > self.alignment.port.timeout_s:
                state[0] = Charge([0, 0], 0, 0, 0, 0, 0)
                continue
            for k in range(self.alignment.count):
                self.add(state, &self.alignment.steps[k], p)
            operated |= (state.operated_s > 0) << p
            supervised |= (state.supervised_s > 0) << p
            if state.supervised_s > 0 and max(state.sums[0], state.sums[1]) > most:
                strongest, most = 1 << p, max(state.sums[0], state.sums[1])
        self.first = self.first & supervised or strongest
        publish_phases(&self.supervising, self.first)
        publish(self.supervision, supervised)
        publish(self.own, operated)
        suspect = supervised or self.phasors.suspected or self.alignment.port.silence_s > self.alignment.port.timeout_s
        operated |= self.phasors.operated
        publish_phases(&self.outputs, operated)
        publish(self.outside, self.service.on and self.phasors.through.wary and not suspect)
        publish(self.any, operated or self.sequences[0].on or self.sequences[1].on)

    cdef inline void add(self, Charge* state, const Step* step, int p) noexcept nogil:
        cdef double local = step.mean[LOCAL][3 + p], remote = step.mean[REMOTE][3 + p], span_s = step.span_s
        cdef double differential = local + remote, larger = max(fabs(local), fabs(remote))
        cdef double fading = 1 - span_s * self.q.frequency_hz / FADING_CYCLES
        cdef double restraint = self.pickup_a + self.agreement.set_slope * fabs(local - remote) / 2
        cdef int idle_ends = self.agreement.idle_ends()
        cdef double charge, swing, supervising, bypassed, misplaced, wild_s = WILD_TICKS * self.alignment.coarsest_s
        state.peak_a = max(larger, fading * state.peak_a, 1e-9)
        state.through_a = max(larger if local * remote < 0 else 0.0, fading * state.through_a, 1e-9)
        if self.phasors.through.wary >> p & 1:
            restraint = self.pickup_a + larger + TAIL * state.through_a
        state.sums[0] = max(state.sums[0] + (differential - restraint) * span_s, 0.0)
        state.sums[1] = max(state.sums[1] - (differential + restraint) * span_s, 0.0)
        state.run_s = state.run_s + span_s if fabs(differential) > restraint else 0
        state.operated_s = max(state.operated_s - span_s, 0.0)
        state.supervised_s = max(state.supervised_s - span_s, 0.0)
        if state.run_s <= max(SUPERVISING_S, wild_s):
            return
        misplaced = max(self.agreement.skew_s, self.agreement.clock_s) + FILTER_TICKS * self.alignment.coarsest_s
        bypassed = self.capacitor_s * state.through_a
        misplaced = MISPLACED * misplaced * state.peak_a + bypassed
        swing, supervising = SWING * self.charge_c, SUPERVISING_SWING * self.charge_c
        if idle_ends:
            swing = supervising = idle_ends * swing
        charge = state.sums[differential < 0]
        if charge > supervising + bypassed:
            state.supervised_s = HOLD_CYCLES / self.q.frequency_hz
        if charge > swing + misplaced:
            state.sums[differential < 0] = swing + misplaced  # so that it resets when the current stops
            if state.run_s > SHORTEST_S and self.agreement.both_stirred():
                state.operated_s = HOLD_CYCLES / self.q.frequency_hz
