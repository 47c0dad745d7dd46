"""Disturbance detector: finds the onset of a change, and keeps the state before it as a reference.

An onset is a sample that differs from the one a cycle earlier by more than

    pickup + 2 x the background,

the background being the recent peak of that same difference: noise, a swing or a drifting frequency. The
phasors of a quarter cycle earlier become `before`, `age` counts the passes since, and `change` is the present
state less the reference: through the half-cycle filter until the full-cycle one has filled. The change is
`confirmed` once the current has differed for longer than one wild sample could make it.

The reference is dropped when nothing came of it, and after eight cycles at most, since it drifts out of phase.
"""

cimport cython
from libc.math cimport M_SQRT2, fabs

from ied._kernels.element cimport (
    CHANNELS, CYCLE, FULL_WINDOW, NO_REFERENCE, QUARTER, Board, Element, Phasor, Phasors, Quantities, partly_open,
    size,
)
from ied._kernels.word cimport Bit, publish

cdef enum:
    CONFIRMING = QUARTER + 1  # one input sample reaches into at most 8 passes, at 800 Hz
    PATIENCE = 3 * QUARTER    # for that confirmation
    SHORTEST = CYCLE + FULL_WINDOW  # a brief change echoes a cycle later
    LONGEST = 8 * CYCLE
    LEARNING_FROM = 2 * CYCLE - 2   # passes from the start until a cycle can be compared with the one before

cdef double BACKGROUND_FACTOR = 2
cdef double BACKGROUND_DECAY = 0.98  # per pass: halves in a cycle
cdef double LIVE_PU = 0.6            # a dead or faulted line is no reference


@cython.final
cdef class Disturbance(Element):
    cdef double samples[CYCLE][CHANNELS]
    cdef double differences[QUARTER][2]
    cdef Phasors phasors[QUARTER]
    cdef double pickup[2]  # voltage, current
    cdef double background[2]
    cdef double confirming_a, live_v
    cdef int evidence
    cdef Bit* armed
    cdef Bit* start
    cdef Bit* disturbed

    def __init__(self, Board board, double phase_v, double pickup_v, double pickup_a):
        self.armed = self.bit("ARMED")
        self.disturbed = self.bit("DD")
        self.start = self.bit("START")
        self.pickup = [M_SQRT2 * pickup_v, M_SQRT2 * pickup_a]
        self.live_v = LIVE_PU * phase_v

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef double* old = self.samples[q.passes & (CYCLE - 1)]
        cdef int kind, c, slot = q.passes & (QUARTER - 1)
        cdef double* differences = self.differences[slot]
        cdef double difference
        cdef bint onset = False
        for kind in range(2):
            difference = 0
            for c in range(3 * kind, 3 * kind + 3):
                q.increment[c] = q.sample[c] - old[c]
                difference = max(difference, fabs(q.increment[c]))
                old[c] = q.sample[c]
            if q.settled < LEARNING_FROM:
                self.background[kind] = difference = 0
            # The background lags a quarter cycle, so that a slow onset does not raise its own threshold.
            self.background[kind] = max(
                differences[kind] if self.armed.on else difference,
                self.background[kind] * BACKGROUND_DECAY,
                1e-6 * self.pickup[kind],
            )
            differences[kind] = difference
            onset |= difference > self.pickup[kind] + BACKGROUND_FACTOR * self.background[kind]

        if q.age != NO_REFERENCE:
            q.age = NO_REFERENCE if self.over() else q.age + 1
        elif onset and self.armed.on and self.live(&self.phasors[slot]):
            q.age = self.evidence = 0
            q.before = self.phasors[slot]
            self.confirming_a = self.pickup[1] / 2 + self.background[1]
        self.phasors[slot] = q.full

        if q.age != NO_REFERENCE:
            self.evidence += differences[1] > self.confirming_a
            self.subtract(&q.half if q.age < FULL_WINDOW else &q.full)
        q.confirmed = q.age != NO_REFERENCE and self.evidence >= CONFIRMING
        publish(self.disturbed, q.age != NO_REFERENCE)

    cdef inline bint over(self) noexcept nogil:
        if not self.armed.on or self.q.age >= LONGEST:
            return True
        return not self.start.on and self.q.age >= (SHORTEST if self.q.confirmed else PATIENCE)

    cdef inline bint live(self, const Phasors* state) noexcept nogil:
        cdef int p, ignored = self.q.open_poles if partly_open(self.q) else 0
        for p in range(3):
            if not ignored >> p & 1 and size(state.v[p]) <= self.live_v:
                return False
        return True

    cdef inline void subtract(self, const Phasors* now) noexcept nogil:
        cdef size_t k
        for k in range(sizeof(Phasors) // sizeof(Phasor)):
            (<Phasor*> &self.q.change)[k] = (<Phasor*> now)[k] - (<Phasor*> &self.q.before)[k]
