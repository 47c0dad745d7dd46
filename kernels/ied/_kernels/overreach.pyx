"""What the directional schemes start from: FORWARD, OVERREACH and RGUARD.

FORWARD is any forward decision. Like OVERREACH, it is off while RGUARD is on.

OVERREACH is a fault in front that is heavy enough to trip for: zone 2, or forward negative-sequence current for a
cycle. The latter must exceed the pickup and a share of the positive sequence, which is larger where an unevenly
bypassed capacitor could make it. No pole may be open at either end or look so, and no core may be near saturation.

RGUARD is any reverse decision, held for the guard time. When one breaker of a faulted parallel line opens, the
current in this line reverses, and for a moment both ends have seen the fault in front.
"""

cimport cython

from ied._kernels.element cimport Board, Element, Quantities, lasted_s, lingers_s, square
from ied._kernels.port cimport Port, far_open_poles
from ied._kernels.word cimport Bit, publish

cdef enum:
    REVERSES = 5

cdef double OPEN_SHARE = 0.05  # of the other two phases' current


@cython.final
cdef class Overreach(Element):
    cdef Port port
    cdef Bit* reverse[REVERSES]
    cdef Bit* zone[2]
    cdef Bit* forward[3]
    cdef Bit* negative
    cdef Bit* wary
    cdef Bit* ahead
    cdef Bit* output
    cdef Bit* guard
    cdef double least_a, share, guard_s, left_s, elapsed_s

    def __init__(self, Board board, Port port not None, double pickup_a, double share, double guard_s):
        self.port = port
        self.reverse = [self.bit("TW32R"), self.bit("TD32R"), self.bit("32R"), self.bit("32IR"), self.bit("32QR")]
        self.zone = [self.bit("21G2"), self.bit("21P2")]
        self.forward = [self.bit("32F"), self.bit("TD32F"), self.bit("TW32F")]
        self.negative, self.wary = self.bit("32QF"), self.bit("87EXT")
        self.guard, self.ahead, self.output = self.bit("RGUARD"), self.bit("FORWARD"), self.bit("OVERREACH")
        self.least_a, self.share, self.guard_s = pickup_a / 3, share, guard_s

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef bint reverse = False
        cdef int k
        cdef bint uneven = self.forward[0].on and self.negative.on and not far_open_poles(self.port.flags)
        for k in range(REVERSES):
            reverse |= self.reverse[k].on
        uneven = uneven and square(q.i.negative) > max(self.least_a ** 2, self.share ** 2 * square(q.i.positive))
        uneven = uneven and not self.wary.on and not self.open_phase()
        uneven = lasted_s(&self.elapsed_s, uneven, 1 / q.frequency_hz, q.tick_s)
        publish(self.guard, lingers_s(&self.left_s, reverse, self.guard_s, q.tick_s))
        publish(self.ahead, (self.forward[0].on or self.forward[1].on or self.forward[2].on) and not self.guard.on)
        publish(self.output, (uneven or self.zone[0].on or self.zone[1].on) and not self.guard.on)

    cdef inline bint open_phase(self) noexcept nogil:
        """One phase has no current, and the other two return in the ground, as a fault between them would not"""
        cdef Quantities* q = self.q
        cdef double a = square(q.full.i[0]), b = square(q.full.i[1]), c = square(q.full.i[2])
        cdef double least = min(a, b, c), middle = a + b + c - least - max(a, b, c)
        return least < OPEN_SHARE ** 2 * middle and square(q.i.zero) > OPEN_SHARE * square(q.i.negative)
