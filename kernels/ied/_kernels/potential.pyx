"""Loss of potential (LOP): the voltage went and the current did not notice.

A fault that takes a quarter off a phase's voltage changes the current. So LOP is set when the voltage has been
low for half a cycle although, since it was last healthy, no current has moved by more than the pickup or
looked like a fault's. It is also set when unbalanced voltages stand beside balanced currents for three
cycles, which finds a fuse that blew during some other event, and at once by a wrongly set rotation. It is
cleared by a cycle of healthy voltage. A dead line (no voltage, no current) or an open pole is not LOP.
`invalid` sets it at once, for a source that says its voltages are not good.
"""

cimport cython
from libc.math cimport fabs

from ied._kernels.element cimport (
    CYCLE, FULL_WINDOW, HALF, Board, Element, Phasor, Quantities, largest, lasted, lingers, size, smallest, unbalanced,
)
from ied._kernels.word cimport Bit, publish

cdef double HEALTHY_PU = 0.85, LOW_PU = 0.75
cdef double UNBALANCED_PU = 0.2  # one lost phase gives 1/3


@cython.final
cdef class Potential(Element):
    cdef Phasor currents[CYCLE][3]
    cdef double healthy_a[3]
    cdef double phase_v, least_a, load_a
    cdef public bint invalid
    cdef bint explained
    cdef int moving, sudden, standing, restored
    cdef Bit* armed
    cdef Bit* lost

    def __init__(self, Board board, double phase_v, double least_a, double load_a):
        self.armed = self.bit("ARMED")
        self.lost = self.bit("LOP")
        self.phase_v = phase_v
        self.least_a = least_a
        self.load_a = load_a

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Phasor* old = self.currents[q.passes & (CYCLE - 1)]
        cdef double lowest = smallest(q.full.v)
        cdef bint healthy = min(lowest, size(q.v.positive)) > HEALTHY_PU * self.phase_v
        cdef bint uneven = unbalanced(q.i, self.least_a), moved = False, sudden, standing
        cdef double current, most_a = 0
        cdef int p
        for p in range(3):
            current = size(q.full.i[p])
            most_a = max(most_a, current)
            if healthy or not self.armed.on:
                self.healthy_a[p] = current
            moved |= fabs(current - self.healthy_a[p]) > self.least_a
            moved |= q.settled > CYCLE + FULL_WINDOW and size(q.full.i[p] - old[p]) > self.least_a
            old[p] = q.full.i[p]
        moved = lingers(&self.moving, self.armed.on and (moved or uneven or most_a > self.load_a), HALF)
        self.explained = moved or (self.explained and self.armed.on and not healthy)

        sudden = lowest < LOW_PU * self.phase_v and not self.explained
        sudden = sudden and (most_a > self.least_a or largest(q.full.v) > LOW_PU * self.phase_v)
        standing = size(q.v.negative) > UNBALANCED_PU * self.phase_v and most_a > self.least_a and not uneven
        sudden = lasted(&self.sudden, sudden and self.armed.on, HALF)
        standing = lasted(&self.standing, standing and self.armed.on, 3 * CYCLE)
        standing |= self.armed.on and size(q.v.negative) > LOW_PU * self.phase_v
        if q.open_poles:  # an open pole's voltage may be anything
            self.sudden = self.standing = sudden = standing = False
        healthy = lasted(&self.restored, healthy, CYCLE)
        publish(self.lost, self.invalid or sudden or standing or (self.lost.on and not healthy))
