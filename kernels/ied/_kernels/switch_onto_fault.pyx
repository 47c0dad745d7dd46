"""Switch onto fault (SOTF): a dead line has no voltage to remember, so closing onto it needs a trip of its own.

It is armed by a pole that has been open for three cycles, and stays so for the set time after that pole has closed,
or until the line has been healthy for two cycles. It operates on zone 2, or on a heavy current at an impedance within
the line's that is neither load nor known to be behind. Either must last for half a cycle, which inrush does not.
The surge as a closing line takes up load can, so it rests while the differential finds a through current (87THRU).
A voltage from the line's side rises as it closes, which looks reverse, so an impedance clearly in front overrules that.
"""

cimport cython
from libc.math cimport fabs

from ied._kernels.element cimport (
    CYCLE, HALF, Board, Element, Phasor, Quantities, cross, dot, lasted, lingers_s, size, smallest,
)
from ied._kernels.loops cimport LOOPS, across, loop_current, loop_phases
from ied._kernels.word cimport Bit, Phases, phases_on, publish

cdef double HEALTHY_PU = 0.8
cdef double IN_FRONT = 0.03  # of that: the voltage across a reactance


@cython.final
cdef class SwitchOntoFault(Element):
    cdef Phases open
    cdef Phasor z0_over_z1
    cdef double healthy_v, reach_ohm, least_a, duration_s, left_s
    cdef int dead, healthy, faulty
    cdef Bit* output
    cdef Bit* lost
    cdef Bit* reverse
    cdef Bit* negative_reverse
    cdef Bit* through
    cdef Bit* zone[2]

    def __init__(self, Board board, double phase_v, double reach_ohm, Phasor k0, double least_a, double duration_s):
        self.open = self.phases("OPEN")
        self.lost, self.reverse, self.through = self.bit("LOP"), self.bit("32R"), self.bit("87THRU")
        self.negative_reverse = self.bit("32QR")
        self.zone = [self.bit("21G2"), self.bit("21P2")]
        self.output = self.bit("SOTF")
        self.healthy_v = HEALTHY_PU * phase_v
        self.z0_over_z1 = 1 + 3 * k0
        self.reach_ohm, self.least_a, self.duration_s = reach_ohm, least_a, duration_s

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef int poles = phases_on(&self.open)
        cdef bint dead = lasted(&self.dead, poles, 3 * CYCLE), armed, faulty
        cdef double lowest = smallest(q.full.v)
        if lasted(&self.healthy, not poles and not self.faulty and lowest > self.healthy_v, 2 * CYCLE):
            self.left_s = 0
        armed = lingers_s(&self.left_s, dead, self.duration_s, q.period_s) and not poles and not self.lost.on
        armed = armed and not (self.through.on or self.reverse.on and self.negative_reverse.on)
        faulty = armed and (self.zone[0].on or self.zone[1].on or self.short_circuit())
        publish(self.output, lasted(&self.faulty, faulty, HALF))

    cdef inline bint short_circuit(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Phasor v, i
        cdef bint load
        cdef int p, loop, heavy = 0
        for p in range(3):
            heavy |= (size(q.full.i[p]) > self.least_a) << p
        for loop in range(LOOPS):
            if loop_phases(loop) & ~heavy:
                continue
            v, i = across(q.full.v, loop), loop_current(&q.full, loop, self.z0_over_z1)
            load = size(v) > self.healthy_v * size(across(q.lag, loop)) and cross(v, i) < fabs(dot(v, i))
            if self.reverse.on and cross(v, i) < IN_FRONT * self.healthy_v * size(i):
                continue
            if not load and size(v) < self.reach_ohm * size(i):
                return True
        return False
