"""Automatic reclosing (79): CLOSE, with 79DT in the dead time, 79RC in the reclaim time and 79LO in lockout.

    ready --trip--> tripping --TRIP drops--> dead time --> CLOSE, reclaim time --> ready
                       ^-----------------------+----------------------+  a trip, while shots are left

A trip locks out if the blocking equation holds during it, if no shot is left, or if the breaker was already open.
So does a dead time whose permit has not come within the reclaim time, and a pole that is still open at the end of
it. Lockout ends the reclaim time after the breaker has carried current again, or by the reset equation.
"""

cimport cython

from ied._kernels.element cimport ALL_PHASES, Board, Element, lasted_s, square
from ied._kernels.equation cimport Equation
from ied._kernels.word cimport Bit, Phases, phases_on, publish

cdef enum:
    READY, TRIPPING, DEAD, RECLAIM, LOCKOUT


@cython.final
cdef class Recloser(Element):
    cdef Equation block, permit, reset
    cdef Phases tripped, open
    cdef double single_pole_s, three_pole_s, close_s, reclaim_s, open_a, elapsed_s, closed_s
    cdef int state, shots, fired, was_open
    cdef bint three_pole, reclosed
    cdef Bit* close
    cdef Bit* dead
    cdef Bit* reclaim
    cdef Bit* lockout

    def __init__(
        self, Board board, Equation block not None, Equation permit not None, Equation reset not None, int shots,
        double single_pole_s, double three_pole_s, double close_s, double reclaim_s, double open_a,
    ):
        self.block, self.permit, self.reset = block, permit, reset
        self.tripped, self.open = self.phases("TRIP"), self.phases("OPEN")
        self.dead, self.reclaim, self.lockout = self.bit("79DT"), self.bit("79RC"), self.bit("79LO")
        self.close = self.bit("CLOSE")
        self.shots, self.single_pole_s, self.three_pole_s = shots, single_pole_s, three_pole_s
        self.close_s, self.reclaim_s, self.open_a = close_s, reclaim_s, open_a

    cdef void run(self) noexcept nogil:
        cdef int poles = phases_on(&self.tripped), state = self.tripping(poles) if poles else self.waiting()
        self.elapsed_s = self.elapsed_s + self.q.tick_s if state == self.state else 0
        self.fired = 0 if state == READY else self.fired + (state == RECLAIM and self.state == DEAD)
        self.state, self.was_open = state, phases_on(&self.open)
        publish(self.dead, state == DEAD)
        publish(self.reclaim, state == RECLAIM or (state == TRIPPING and self.fired))
        publish(self.lockout, state == LOCKOUT)
        publish(self.close, state == RECLAIM and self.elapsed_s < self.close_s)

    cdef inline int tripping(self, int poles) noexcept nogil:
        self.three_pole = poles == ALL_PHASES or (self.three_pole and self.state == TRIPPING)
        self.reclosed, self.closed_s = False, 0
        if self.state == LOCKOUT or self.fired >= self.shots or self.block.holds():
            return LOCKOUT
        return LOCKOUT if self.state == READY and self.was_open == ALL_PHASES else TRIPPING

    cdef inline int waiting(self) noexcept nogil:
        cdef double dead_s = self.three_pole_s if self.three_pole else self.single_pole_s
        if self.state == TRIPPING:
            return DEAD
        if self.state == DEAD:
            if self.block.holds() or self.elapsed_s > dead_s + self.reclaim_s:
                return LOCKOUT
            return RECLAIM if self.elapsed_s >= dead_s and self.permit.holds() else DEAD
        if self.state == RECLAIM and self.elapsed_s >= self.reclaim_s:
            return LOCKOUT if self.was_open else READY
        if self.state == LOCKOUT and (self.restored() or self.reset.holds()):
            return READY
        return self.state

    cdef inline bint restored(self) noexcept nogil:
        """Voltage alone proves nothing, since the far end may supply it"""
        self.reclosed = not self.was_open and (self.reclosed or square(self.q.full.i[0]) > self.open_a ** 2)
        return lasted_s(&self.closed_s, self.reclosed, self.reclaim_s, self.q.tick_s)
