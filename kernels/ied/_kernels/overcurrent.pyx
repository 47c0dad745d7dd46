"""Overcurrent: definite time (50, and 67 with a direction) and inverse time (51).

The quantity is the largest phase current (P), the residual 3 I0 (G) or 3 I2 (Q). With M the quantity over the
pickup, an inverse-time element operates when the integral of dt / t(M) reaches 1, where

    t(M) = multiplier (A / (M^p - 1) + B).

Definite time is the case A = 0. The element drops out, and its timer resets at once, at 95% of the pickup. <name> is
the pickup, and <name>T, which exists where there is a delay, the operation. G and Q rest while a pole is open.
"""

cimport cython
from libc.math cimport pow

from ied._kernels.element cimport (
    FULL_WINDOW, QUARTER, Board, Element, Phasors, components, largest, lasted, partly_open, size,
)
from ied._kernels.word cimport Bit, publish

cdef enum:
    SECURITY = 2  # passes in a row

cdef double DROPOUT = 0.95
cdef double OVERSHOOT = 1.15  # the filter overshoots a current that jumps by 10%, for under a quarter cycle


@cython.final
cdef class Overcurrent(Element):
    cdef double pickup_a, a_s, b_s, power, travel
    cdef bint ground, negative
    cdef int count, security
    cdef Bit* permit
    cdef Bit* picked
    cdef Bit* timed_out

    def __init__(self, Board board, str name, double pickup_a, bint directional, double a_s, double b_s, double power):
        """`a_s` and `b_s` include the multiplier."""
        self.permit = self.bit("32F" if directional else "ARMED")
        self.picked = self.bit(name)
        self.timed_out = self.bit(name + "T") if a_s or b_s else NULL
        self.ground = name.endswith("G")
        self.negative = name.endswith("Q")
        # Any balanced change shows as negative sequence until it has gone through the filter.
        self.security = FULL_WINDOW if self.negative and not a_s else SECURITY
        self.pickup_a, self.a_s, self.b_s, self.power = pickup_a, a_s, b_s, power

    cdef void run(self) noexcept nogil:
        cdef double time_s = self.b_s, multiple = self.quantity() / self.pickup_a if self.permit.on else 0
        cdef int passes = 1 if self.picked.on else max(self.security, 0 if multiple > OVERSHOOT else QUARTER)
        publish(self.picked, lasted(&self.count, multiple > (DROPOUT if self.picked.on else 1), passes))
        if not self.timed_out:
            return
        if not self.picked.on:
            self.travel = 0
        elif self.travel < 1 and (multiple > 1 or not self.a_s):
            if self.a_s:
                time_s += self.a_s / max(pow(multiple, self.power) - 1, 1e-12)
            self.travel += self.q.period_s / time_s
        publish(self.timed_out, self.travel >= 1)

    cdef inline double quantity(self) noexcept nogil:
        cdef Phasors* state = &self.q.chosen
        if (self.negative or self.ground) and partly_open(self.q):
            return 0
        if self.negative:
            return 3 * size(components(state.i, self.q.lag).negative)
        return 3 * size(state.i0) if self.ground else largest(state.i)
