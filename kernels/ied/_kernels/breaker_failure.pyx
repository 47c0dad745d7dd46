"""Breaker failure (BF): a tripped pole still carries current after the set time.

The current is the half-cycle filter's, which resets within 20 passes of the interruption.
"""

cimport cython

from ied._kernels.element cimport Board, Element, lasted_s, square
from ied._kernels.word cimport Bit, Phases, phases_on, publish


@cython.final
cdef class BreakerFailure(Element):
    cdef Phases tripped
    cdef double least_a, delay_s
    cdef double elapsed_s[3]
    cdef Bit* output
    cdef Bit* armed

    def __init__(self, Board board, double least_a, double delay_s):
        self.armed = self.bit("ARMED")
        self.tripped = self.phases("TRIP")
        self.output = self.bit("BF")
        self.least_a, self.delay_s = least_a, delay_s

    cdef void run(self) noexcept nogil:
        cdef int p, tripped = phases_on(&self.tripped) if self.armed.on else 0
        cdef bint flowing, failed = False
        for p in range(3):
            flowing = tripped >> p & 1 and square(self.q.half.i[p]) > self.least_a ** 2
            failed |= lasted_s(&self.elapsed_s[p], flowing, self.delay_s, self.q.period_s)
        publish(self.output, failed)
