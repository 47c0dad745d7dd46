"""Definite-time voltage and frequency elements: 27, 59, 81U and 81O.

27 takes the lowest phase voltage and 59 the highest, both drop out 2% back from the pickup, and 27 rests under LOP
and while a pole is open. 81 takes the tracked frequency, drops out 20 mHz back, and needs a healthy voltage.
<name> is the pickup, and <name>T, which exists where there is a delay, the operation.
"""

cimport cython
from ied._kernels.element cimport CYCLE, QUARTER, Board, Element, Quantities, largest, lasted, lasted_s, size, smallest
from ied._kernels.word cimport Bit, publish

cdef double DROPOUT_SHARE = 0.02, DROPOUT_HZ = 0.02
cdef double HEALTHY_PU = 0.6


@cython.final
cdef class Limit(Element):
    cdef double pickup, dropout, sense, delay_s, elapsed_s, healthy_v
    cdef bint frequency
    cdef int count
    cdef Bit* picked
    cdef Bit* timed_out
    cdef Bit* armed
    cdef Bit* lost

    def __init__(self, Board board, str name, double pickup, double delay_s, double phase_v):
        """`pickup` is in volts from phase to ground, or in hertz."""
        self.armed = self.bit("ARMED")
        self.lost = self.bit("LOP")
        self.picked = self.bit(name)
        self.timed_out = self.bit(name + "T") if delay_s else NULL
        self.frequency = name.startswith("81")
        self.sense = -1 if name in ("27", "81U") else 1
        self.pickup, self.delay_s = pickup, delay_s
        self.dropout = pickup - self.sense * (DROPOUT_HZ if self.frequency else DROPOUT_SHARE * pickup)
        self.healthy_v = HEALTHY_PU * phase_v

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef bint usable = self.armed.on, beyond
        cdef double value
        if self.frequency:
            value, usable = q.frequency_hz, usable and size(q.v.positive) > self.healthy_v
        elif self.sense > 0:
            value = largest(q.full.v)
        else:
            value = smallest(q.full.v)
            usable = usable and not self.lost.on and not q.open_poles
        beyond = usable and self.sense * (value - (self.dropout if self.picked.on else self.pickup)) > 0
        # A cycle lets LOP come first; a quarter rides through the filter's overshoot.
        publish(self.picked, lasted(&self.count, beyond, CYCLE if self.sense < 0 or self.frequency else QUARTER))
        if self.timed_out:
            publish(self.timed_out, lasted_s(&self.elapsed_s, self.picked.on, self.delay_s, q.period_s))
