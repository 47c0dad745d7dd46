"""What this relay tells the far one at each tick, and the direct transfer trip (DTT) that it sends.

DTT carries the poles that this end has tripped, or all three where its equation holds with no trip here. It is
stretched, so that a few lost messages cannot swallow it.
"""

cimport cython
from libc.string cimport memcpy

from ied._kernels.element cimport ALL_PHASES, Board, Element, lasted_s, lingers_s
from ied._kernels.equation cimport Equation
from ied._kernels.increments cimport Increments
from ied._kernels.port cimport (
    ARMED, BLOCK, DOUBTFUL, ECHO, FORWARD_SEEN, IDLE, KEY, OPEN_SHIFT, STIRRED, TRIP_SHIFT, Message, Port,
)
from ied._kernels.wave_direction cimport WaveDirection
from ied._kernels.word cimport Bit, Phases, phases_on, publish

cdef enum:
    COPIED = 7

cdef double STRETCH_S = 0.02


@cython.final
cdef class Transmitter(Element):
    cdef Port port
    cdef Increments increments
    cdef WaveDirection waves
    cdef Equation equation
    cdef Bit* copied[COPIED]
    cdef int flags[COPIED]
    cdef Phases tripped
    cdef Bit* transfer
    cdef double patience_s, waited_s, left_s

    def __init__(
        self, Board board, Port port not None, Increments increments not None, WaveDirection waves,
        Equation equation not None, double patience_s,
    ):
        """`waves` may be None. `patience_s` is the longest that this end may take to choose its poles."""
        self.port, self.increments, self.waves, self.equation = port, increments, waves, equation
        copied = {
            "ARMED": ARMED, "BADDATA": DOUBTFUL, "FORWARD": FORWARD_SEEN, "KEY": KEY, "ECHO": ECHO, "BLOCK": BLOCK,
            "IDLE": IDLE,
        }
        for k, (name, flag) in enumerate(copied.items()):
            self.copied[<int> k], self.flags[<int> k] = self.bit(name), flag
        self.tripped = self.phases("TRIP")
        self.transfer = self.bit("DTT")
        self.patience_s = patience_s

    cdef void run(self) noexcept nogil:
        cdef Message* message = &self.port.outbox[self.port.sent & self.port.mask]
        cdef int k, flags = self.poles() << TRIP_SHIFT | self.q.open_poles << OPEN_SHIFT
        for k in range(COPIED):
            flags |= self.flags[k] * self.copied[k].on
        message.clock_s, message.time_s = self.port.clock_s(), self.increments.history.now_s()
        memcpy(message.sample, self.increments.history.tick(0), sizeof(message.sample))
        message.flags = flags | STIRRED * self.increments.stirred
        if self.waves is not None:
            message.wave = self.waves.first
        self.port.sent += 1

    cdef inline int poles(self) noexcept nogil:
        cdef bint called = lingers_s(&self.left_s, self.equation.holds(), STRETCH_S, self.q.tick_s)
        cdef int poles = phases_on(&self.tripped) if called else 0
        if lasted_s(&self.waited_s, called and not poles, self.patience_s, self.q.tick_s):
            poles = ALL_PHASES
        publish(self.transfer, poles)
        return poles
