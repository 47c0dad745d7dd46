"""Phase selection: FSA, FSB, FSC for the faulted phases and FSG for ground.

The changes of the three phase-to-phase loops are free of load and of the zero sequence. Their sizes stand as

    1 : 1 : 0        for one phase to ground (the pair of healthy phases sees nothing),
    1 : 1/2 : 1/2    for two phases, the smaller two rising toward 0.9 with a solid path to ground,
    1 : 1 : 1        for three.

A saturated current transformer spoils that pattern and makes a false residual current. So the voltages are
used where their change is clear, and ground needs a zero-sequence voltage. What the onset proved (onset.pyx)
stands for the first two cycles.

Without a reference the pattern comes from the sequence currents. The negative sequence is in phase with
the zero sequence on the odd phase (A for both AG and BCG). It lags that phase's polarizing voltage if the phase
is the faulted one, and is opposite if the other two are.
"""

cimport cython

from ied._kernels.element cimport (
    ALL_PHASES, CYCLE, NO_REFERENCE, Board, Element, Phasor, Quantities, Sequence, between, components, dot,
    following, pair, size, square, unbalanced,
)
from ied._kernels.word cimport Bit, publish

from cmath import pi, rect

cdef enum:
    GROUND = 8  # joins a set of phases
    ONSET_STANDS = 2 * CYCLE  # then the phasors have settled, and may show a fault that has spread

cdef double ONE_PHASE = 0.28     # smallest over largest change: half way from 0 to 1/2, and a little for noise
cdef double THREE_PHASE = 0.25   # negative over positive sequence: two phases to ground give at least 1/3
cdef double GROUND_CURRENT = 0.06  # zero over positive sequence
cdef double GROUND_VOLTAGE = 0.02
cdef double PLAIN_GROUND = 0.15  # in both: more than uneven capacitors make beside a fault between phases


cdef inline bint grounded(Phasor i0, Sequence i, Sequence v, double current, double voltage) noexcept nogil:
    return size(i0) > current * size(i.positive) and size(v.zero) > voltage * size(v.positive)


@cython.final
cdef class Selection(Element):
    cdef Bit* outputs[4]
    cdef Bit* start
    cdef Bit* reverse
    cdef Bit* lost
    cdef Phasor fault_angle
    cdef double least_a, clear_v
    cdef int candidate, count, selected

    def __init__(self, Board board, double clear_v, double least_a):
        self.start = self.bit("START")
        self.reverse = self.bit("32R")
        self.bind_selection(self.outputs)
        self.least_a = least_a
        self.clear_v = clear_v
        self.lost = self.bit("LOP")
        self.fault_angle = rect(1, pi / 4)  # fault current lags by between 0 and 90 degrees

    cdef void run(self) noexcept nogil:
        cdef int k, selection = 0
        if self.start.on:
            selection = self.from_sequences() if self.q.age == NO_REFERENCE else self.from_changes()
        self.count = self.count + 1 if selection == self.candidate and selection != self.selected else 0
        self.candidate = selection
        if self.count >= 2 or self.selected == 0 or not self.start.on:
            self.selected = selection
        for k in range(4):
            publish(self.outputs[k], self.selected >> k & 1)

    cdef inline int from_changes(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Sequence i = components(q.change.i, q.lag), v = components(q.change.v, q.lag)
        cdef double pairs[3]
        cdef int p, most = 0, least = 0
        cdef bint ground = grounded(q.change.i0, i, v, GROUND_CURRENT, GROUND_VOLTAGE)
        cdef bint by_voltage = size(v.positive) > self.clear_v and not self.lost.on
        cdef Sequence pattern = v if by_voltage else i
        cdef bint plainly = q.ungrounded != ALL_PHASES and grounded(q.change.i0, i, v, PLAIN_GROUND, PLAIN_GROUND)
        if q.ungrounded and q.age < ONSET_STANDS:
            if size(pattern.negative) < THREE_PHASE * size(pattern.positive):
                return ALL_PHASES
            return q.ungrounded | (GROUND if plainly else 0)
        for p in range(3):
            pairs[p] = square(between(q.change.v, p) if by_voltage else between(q.change.i, p))
            most = p if pairs[p] > pairs[most] else most
            least = p if pairs[p] < pairs[least] else least
        if pairs[least] < ONE_PHASE ** 2 * pairs[most]:
            return ALL_PHASES ^ pair(least) | GROUND
        if size(pattern.negative) < THREE_PHASE * size(pattern.positive):
            return ALL_PHASES
        return pair(most) | (GROUND if ground else 0)

    cdef inline int from_sequences(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Phasor negative
        cdef double score, best = 0
        cdef int p, odd = 0
        cdef bint ground = size(q.full.i0) > self.least_a / 3 + 0.1 * size(q.i.negative)
        if not unbalanced(q.i, self.least_a):
            return ALL_PHASES
        for p in range(3):
            negative = q.i.negative * q.lag[p].conjugate()
            score = dot(negative, q.full.i0) if ground else -self.along_voltage(p)
            if p == 0 or score > best:
                odd, best = p, score
        if ground and self.along_voltage(odd) > 0:
            return 1 << odd | GROUND
        return pair(following(odd)) | (GROUND if ground else 0)

    cdef inline double along_voltage(self, int p) noexcept nogil:
        """Phase p's negative-sequence current toward the fault, along the current that a fault on p draws"""
        cdef Quantities* q = self.q
        cdef double along = dot(q.i.negative * q.lag[p].conjugate() * self.fault_angle, q.polarizing * q.lag[p])
        return -along if self.reverse.on else along
