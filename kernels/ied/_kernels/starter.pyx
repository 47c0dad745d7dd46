"""General start: is there a fault somewhere? Everything that has a direction waits for START.

With a reference, a confirmed change of current starts if it is unbalanced, or comes with a change of voltage
magnitude, or leaves the impedance low. Without one (a slow fault, a fault at energizing, or one that has
outlived its reference) the state itself must be unbalanced or of low impedance, for longer than any
brief transient stays in the filters.

LOAD is the load-encroachment region: a balanced state whose positive-sequence impedance is above the
set value and within the set angle of the resistance axis, in either direction. It never starts by impedance.
"""

cimport cython
from libc.math cimport M_PI, cos, fabs

from ied._kernels.element cimport (
    FULL_WINDOW, HALF, NO_REFERENCE, QUARTER, Board, Element, Quantities, Sequence, components, dot, largest,
    lasted, lingers, partly_open, size, unbalanced,
)
from ied._kernels.word cimport Bit, publish

cdef double LEAKAGE = 0.03   # of the positive sequence: what a frequency error or a swing puts in the others
cdef double STEP_PU = 0.05   # switching is planned to move the voltage by less


@cython.final
cdef class Starter(Element):
    cdef double least_a, step_v, reach_ohm, load_ohm, load_cosine
    cdef int standing, fading
    cdef Bit* armed
    cdef Bit* start
    cdef Bit* load
    cdef Bit* lost

    def __init__(
        self, Board board, double phase_v, double least_a, double reach_ohm, double load_ohm, double load_deg
    ):
        """`reach_ohm` encloses every zone. An infinite `load_ohm` turns load encroachment off."""
        self.armed = self.bit("ARMED")
        self.start = self.bit("START")
        self.load = self.bit("LOAD")
        self.lost = self.bit("LOP")
        self.least_a = least_a
        self.step_v = STEP_PU * phase_v
        self.reach_ohm = reach_ohm
        self.load_ohm = load_ohm
        self.load_cosine = cos(load_deg * M_PI / 180)

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef double v = size(q.v.positive), i = size(q.i.positive)
        cdef bint uneven = unbalanced(q.i, self.least_a) and not partly_open(q)
        cdef bint low = self.armed.on and not self.lost.on and i > self.least_a and v < self.reach_ohm * i
        cdef bint faulty
        publish(
            self.load,
            low and not uneven and v > self.load_ohm * i
            and fabs(dot(q.v.positive, q.i.positive)) > self.load_cosine * v * i,
        )
        low = low and not self.load.on
        faulty = lasted(&self.standing, self.armed.on and (uneven or low), FULL_WINDOW + QUARTER)
        if q.age != NO_REFERENCE:
            faulty = faulty or (q.confirmed and largest(q.change.i) > self.least_a and (low or self.changed()))
        elif self.start.on:
            faulty = uneven or low
        publish(self.start, lingers(&self.fading, faulty, HALF) and self.armed.on)

    cdef inline bint changed(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Sequence i = components(q.change.i, q.lag)
        if max(size(i.negative), size(i.zero)) > self.least_a / 3 + LEAKAGE * size(q.i.positive):
            return True
        return fabs(size(q.before.v[0] + q.change.v[0]) - size(q.before.v[0])) > self.step_v
