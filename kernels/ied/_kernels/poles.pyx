"""Open poles: OPENA, OPENB and OPENC, with SPO for one or two of them and 3PO for all three.

A pole that carries current is closed, whatever else is said of it. Without current it is open if the breaker's
contact says so. Where no contact is wired, it is open once the relay has tripped it, and closed again when its
voltage has gone and been back for two cycles. All three are also open when the line has been dead since the start, or
for longer than an outside fault keeps it so.

The elements go on treating a pole as open (`open_poles`) until its closing has gone through the filters.
IDLE is on while any pole carries no current, and may be open unknown to the relay, and for four cycles more.
"""

cimport cython

from ied._kernels.element cimport (
    ALL_PHASES, CYCLE, FULL_WINDOW, QUARTER, Board, Element, Quantities, largest, lasted, lasted_s, lingers, square,
)
from ied._kernels.equation cimport Equation
from ied._kernels.word cimport Bit, Phases, phases_on, publish, publish_phases

cdef int RINGING = 4 * CYCLE
cdef double DEAD_S = 0.15
cdef double DEAD_PU = 0.5, LIVE_PU = 0.8


@cython.final
cdef class Poles(Element):
    cdef Equation closed_a, closed_b, closed_c
    cdef Phases outputs, tripped
    cdef double open_a, phase_v
    cdef int idle[3]
    cdef double dead_s
    cdef bint dead, was_live
    cdef int live[3]
    cdef int closing[3]
    cdef bint fell[3]  # a voltage that stays up is the bus's, and says nothing
    cdef Bit* some
    cdef Bit* every
    cdef Bit* no_current
    cdef int ringing
    cdef Bit* armed
    cdef Bit* lost

    def __init__(self, Board board, contacts, double phase_v, double open_a):
        """`contacts` holds, for each pole, the equation that says it is closed, or None."""
        self.closed_a, self.closed_b, self.closed_c = contacts
        self.armed = self.bit("ARMED")
        self.lost = self.bit("LOP")
        self.tripped = self.phases("TRIP")
        self.outputs = self.phases("OPEN")
        self.some = self.bit("SPO")
        self.every = self.bit("3PO")
        self.no_current = self.bit("IDLE")
        self.phase_v, self.open_a = phase_v, open_a

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef bint live = largest(q.full.v) > DEAD_PU * self.phase_v or largest(q.half.i) > self.open_a
        cdef bint idle = False
        cdef int p, poles
        self.was_live |= live
        self.dead = lasted_s(&self.dead_s, not (live or self.lost.on), DEAD_S * self.was_live, q.period_s)
        poles = self.judge(0, self.closed_a) | self.judge(1, self.closed_b) | self.judge(2, self.closed_c)
        publish_phases(&self.outputs, poles)
        publish(self.some, 0 < poles < ALL_PHASES)
        publish(self.every, poles == ALL_PHASES)
        q.open_poles = 0
        for p in range(3):
            idle |= self.idle[p] > 0
            q.open_poles |= lingers(&self.closing[p], poles >> p & 1, FULL_WINDOW + QUARTER) << p
        publish(self.no_current, lingers(&self.ringing, idle, RINGING))

    cdef inline int judge(self, int p, Equation closed) noexcept nogil:
        cdef Quantities* q = self.q
        cdef double voltage = square(q.full.v[p]) / self.phase_v ** 2
        cdef bint idle = lasted(&self.idle[p], self.armed.on and square(q.half.i[p]) < self.open_a ** 2, QUARTER // 2)
        cdef bint tripped = phases_on(&self.tripped) >> p & 1
        cdef bint live = lasted(&self.live[p], voltage > LIVE_PU ** 2 and self.fell[p] and not tripped, 2 * CYCLE)
        self.fell[p] = idle and (self.fell[p] or voltage < DEAD_PU ** 2) and not tripped
        if not idle:
            return 0
        if closed is not None:
            return 0 if closed.holds() else 1 << p
        return 1 << p if tripped or self.dead or (phases_on(&self.outputs) >> p & 1 and not live) else 0
