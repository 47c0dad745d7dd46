"""Directional comparison blocking (DCB), and the block that this end sends (BLOCK).

An end blocks while RGUARD is on, while it is disarmed or carries current under LOP, and for whatever it has not
placed in front of it: a start, or half the negative-sequence current that the far end would trip for. It trips when
OVERREACH has lasted, with no block from the far end, for as long as one could take to come. The time since the last
message adds to that, so a silent link never trips. While the differential is in service, its supervision (87S) must
agree.
"""

cimport cython

from ied._kernels.element cimport Board, Element, largest, square
from ied._kernels.port cimport ARMED, Port
from ied._kernels.word cimport Bit, publish


@cython.final
cdef class Blocking(Element):
    cdef Port port
    cdef Bit* overreach
    cdef Bit* guard
    cdef Bit* blocked
    cdef Bit* start
    cdef Bit* forward
    cdef Bit* armed
    cdef Bit* lost
    cdef Bit* service
    cdef Bit* supervision
    cdef Bit* block
    cdef Bit* output
    cdef double delay_s, weak_a, uneven_a, elapsed_s

    def __init__(self, Board board, Port port not None, double delay_s, double weak_a, double pickup_a):
        self.port, self.delay_s, self.weak_a = port, delay_s, weak_a
        self.uneven_a = pickup_a / 3 / 2
        self.overreach, self.guard, self.blocked = self.bit("OVERREACH"), self.bit("RGUARD"), self.bit("BT")
        self.start, self.armed, self.lost = self.bit("START"), self.bit("ARMED"), self.bit("LOP")
        self.forward = self.bit("FORWARD")
        self.service, self.supervision = self.bit("87OK"), self.bit("87S")
        self.block, self.output = self.bit("BLOCK"), self.bit("DCB")

    cdef void run(self) noexcept nogil:
        cdef bint free = self.overreach.on and self.port.flags & ARMED and not self.blocked.on
        cdef bint confirmed = self.supervision.on or not self.service.on
        cdef bint uneven = square(self.q.i.negative) > self.uneven_a ** 2
        cdef bint blind = not self.armed.on or (self.lost.on and largest(self.q.half.i) > self.weak_a)
        self.elapsed_s = self.elapsed_s + self.q.tick_s if free else 0
        publish(self.block, self.guard.on or blind or ((self.start.on or uneven) and not self.forward.on))
        publish(self.output, free and confirmed and self.elapsed_s > self.delay_s + self.port.silence_s)
