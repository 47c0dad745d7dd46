"""Direction from the impedance that a fault's own quantities see: 32I, 32Q and 32G.

The change that a fault makes has one source, at the fault. So, along the line angle u,

    z = Re(V conj(I u)) / |I|^2 = -(what is behind the relay)         for a forward fault,
                                = the line and what is beyond it      for a reverse one,

whatever the fault resistance, and whatever a capacitor between relay and fault does to the voltage or the
current. A capacitor behind the relay can make z positive for a forward fault, which is why z is held
against two thresholds and not against zero. 32Q takes the negative sequence, 32G the zero sequence, and
32I the change of the three phase-to-phase loops, which serves balanced faults too.

A line that is open at its far end draws only charging current for a reverse fault, and that looks forward. So
forward needs more current than the line's charging can explain.
"""

cimport cython

from ied._kernels.directional cimport STEADY, Directional, Pointer, discharge, point, reading, settle
from ied._kernels.element cimport (
    FORWARD, HALF, QUARTER, REVERSE, Board, Phasor, Quantities, between, dot, partly_open, size, square,
)

cdef double CHARGING_MARGIN = 2    # for the rise of voltage along the line, and what hangs on its far bus
cdef double UNBALANCE = 0.1        # of the positive sequence: below it lie line asymmetry and CT error


cdef struct Limits:
    Phasor angle
    double forward_ohm, reverse_ohm, least_a, charging_s


cdef inline int judge(const Limits* limits, double torque, double v_squared, double i_squared) noexcept nogil:
    if i_squared < limits.least_a ** 2:
        return 0
    if torque < limits.forward_ohm * i_squared:
        return FORWARD if i_squared > (CHARGING_MARGIN * limits.charging_s) ** 2 * v_squared else 0
    return REVERSE if torque > limits.reverse_ohm * i_squared else 0


@cython.final
cdef class Incremental(Directional):
    cdef Limits limits
    cdef Pointer output
    cdef double surge_ohm

    def __init__(
        self, Board board, double surge_ohm, Phasor line_ohm, double forward_ohm, double reverse_ohm,
        double least_a, double charging_s,
    ):
        super().__init__(board)
        self.output = self.pointer("32I")
        self.surge_ohm = surge_ohm
        self.limits = Limits(line_ohm / abs(line_ohm), forward_ohm, reverse_ohm, least_a, charging_s)

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef double torque = 0, v_squared = 0, i_squared = 0
        cdef Phasor v, i
        cdef int p, direction = 0
        cdef bint ringing
        if q.age >= HALF:
            for p in range(3):
                v, i = between(q.change.v, p), between(q.change.i, p)
                torque += dot(v, i * self.limits.angle)
                v_squared += square(v)
                i_squared += square(i)
            direction = judge(&self.limits, torque, v_squared, i_squared)
        ringing = discharge(v_squared, i_squared, self.surge_ohm) and direction != reading(&self.output)
        direction = settle(&self.output, direction, STEADY if ringing else QUARTER // 2)
        point(&self.output, direction if self.enabled() else 0)


@cython.final
cdef class SequenceImpedance(Directional):
    cdef Limits limits
    cdef Pointer output
    cdef bint zero

    def __init__(
        self, Board board, bint zero, Phasor line_ohm, double forward_ohm, double reverse_ohm, double least_a,
        double charging_s,
    ):
        super().__init__(board)
        self.zero = zero
        self.output = self.pointer("32G" if zero else "32Q")
        self.limits = Limits(line_ohm / abs(line_ohm), forward_ohm, reverse_ohm, least_a / 3, charging_s)

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Phasor v = q.v.zero if self.zero else q.v.negative
        cdef Phasor i = q.full.i0 if self.zero else q.i.negative
        cdef int direction = 0
        if self.enabled() and not partly_open(q) and size(i) > UNBALANCE * size(q.i.positive):
            direction = judge(&self.limits, dot(v, i * self.limits.angle), square(v), square(i))
        point(&self.output, settle(&self.output, direction, QUARTER))
