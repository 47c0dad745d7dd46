"""Permissive overreach (POTT), with its key (KEY) and the weak-infeed echo (ECHO).

An end keys for OVERREACH, or for TD67, and trips when it keys and has the far end's permission. While the differential
is in service, its supervision (87S) must agree, since switching on the line is in front of both ends but draws no
current from it. With that, FORWARD at both ends is enough, which is sooner. It is so only for its first half cycle,
after which a saturated core could give 87S.

An end that cannot see the fault returns the key: if it has come for a cycle and a quarter, RGUARD is off, and either
all poles are open, or a voltage is low and what little current there is does not point backward.
An echo is not echoed.
"""

cimport cython

from ied._kernels.element cimport (
    ALL_PHASES, NO_REFERENCE, Board, Element, Quantities, between, largest, lasted_s, square,
)
from ied._kernels.port cimport ECHO, FORWARD_SEEN, KEY, Port
from ied._kernels.word cimport Bit, publish

cdef double ECHO_CYCLES = 1.25  # for the reverse elements
cdef double LOW_PU = 0.8


@cython.final
cdef class Permissive(Element):
    cdef Port port
    cdef Bit* overcurrent
    cdef Bit* overreach
    cdef Bit* guard
    cdef Bit* permit
    cdef Bit* service
    cdef Bit* supervision
    cdef Bit* forward
    cdef Bit* armed
    cdef Bit* key
    cdef Bit* echo
    cdef Bit* output
    cdef double low_v, weak_a, keyed_s, forward_s
    cdef bint echoes

    def __init__(self, Board board, Port port not None, bint echoes, double phase_v, double weak_a):
        self.port, self.echoes = port, echoes
        self.overcurrent, self.overreach, self.guard = self.bit("TD67"), self.bit("OVERREACH"), self.bit("RGUARD")
        self.permit, self.service, self.supervision = self.bit("PT"), self.bit("87OK"), self.bit("87S")
        self.forward, self.armed = self.bit("FORWARD"), self.bit("ARMED")
        self.key, self.echo, self.output = self.bit("KEY"), self.bit("ECHO"), self.bit("POTT")
        self.low_v, self.weak_a = LOW_PU * phase_v, weak_a

    cdef void run(self) noexcept nogil:
        cdef bint key = self.overreach.on or (self.forward.on and self.overcurrent.on)
        cdef bint late, keyed = self.echoes and self.port.flags & KEY and not self.guard.on
        keyed = lasted_s(&self.keyed_s, keyed, ECHO_CYCLES / self.q.frequency_hz, self.q.tick_s)
        publish(self.key, key)
        publish(self.echo, keyed and not key and self.armed.on and self.blind())
        late = lasted_s(&self.forward_s, self.forward.on, 0.5 / self.q.frequency_hz, self.q.tick_s)
        if self.service.on:
            key = key and self.permit.on or self.forward.on and not late and self.port.flags & (FORWARD_SEEN | ECHO)
            publish(self.output, key and self.supervision.on)
        else:
            publish(self.output, key and self.permit.on)

    cdef inline bint blind(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef int p
        if q.open_poles == ALL_PHASES:
            return largest(q.half.i) < self.weak_a
        if q.open_poles or not (self.forward.on and q.age != NO_REFERENCE or largest(q.full.i) < self.weak_a):
            return False
        for p in range(3):
            if min(square(q.full.v[p]), square(between(q.full.v, p)) / 3) < self.low_v ** 2:
                return True
        return False
