"""Direction in the time domain, from the first swing of the increments: TD32F and TD32R.

Everything but the fault is passive, so the change carries energy away from it. Summed over the three
phase-to-phase loops, and from the onset,

    E = sum of dv di          is negative for a forward fault, and positive for a reverse one,
    M = sum of |dv| |di|      is the most that it could be.

The first time that E is a clear share of M, that direction stands for the rest of the cycle. A capacitive
voltage transformer delays dv but keeps the sign of its first swing, and later swings are not trusted. Reverse
needs less than forward does, so that the end nearer to an outside fault never stays silent while the other speaks.

A test set that switches between phasors makes the current jump, and E then lacks the energy of that jump. So a
first step that no wave could make is left out. After a smaller one, the current must grow the way that E says,
or else keep up with the earlier voltage, as a wave's does.

TD67 adds that the current has changed by more than switching on the line can change it. That is a set
current, and with series capacitors a multiple of the load, which bypassing them would change.
"""

cimport cython
from libc.math cimport M_PI, M_SQRT2, ceil, fabs, sqrt

from ied._kernels.directional cimport Directional, Pointer, point
from ied._kernels.element cimport FORWARD, NO_REFERENCE, REVERSE, Board, following, largest, lasted
from ied._kernels.increments cimport Increments
from ied._kernels.word cimport Bit, publish

cdef double FORWARD_SHARE = 0.8, REVERSE_SHARE = 0.3
cdef double FORWARD_CURRENT = 2, REVERSE_CURRENT = 0.5  # times the pickup
cdef double FORWARD_VOLTAGE = 0.7, REVERSE_VOLTAGE = 0.25
cdef double NOISE = 0.1          # times the pickup
cdef double WAVE = 2.5           # times the voltage over the surge impedance: a wave doubles at most
cdef double FIRST_SWING = 0.3    # of a cycle: a fault at the voltage's zero needs most of it
cdef double OVERCURRENT_S = 1e-3


@cython.final
cdef class TimeDirection(Directional):
    cdef Increments increments
    cdef Pointer output
    cdef double energy, moved, first_a, first_v, keeping_up, pickup_v, pickup_a, heavy_a, load_factor, overcurrent_a
    cdef double step_a[3]
    cdef double surge_ohm
    cdef int direction, count, lasting
    cdef bint heavy, jumped
    cdef Bit* overcurrent

    def __init__(
        self, Board board, Increments increments not None, double pickup_v, double pickup_a, double heavy_a,
        double load_factor, double surge_ohm,
    ):
        super().__init__(board)
        self.increments = increments
        self.output = self.pointer("TD32")
        self.overcurrent = self.bit("TD67")
        self.pickup_v, self.pickup_a, self.heavy_a = M_SQRT2 * pickup_v, M_SQRT2 * pickup_a, heavy_a
        self.load_factor, self.surge_ohm = load_factor, surge_ohm
        self.keeping_up = 1 - M_PI * self.q.frequency_hz * self.q.tick_s  # a jump loses four times as much in a tick
        self.lasting = max(3, <int> ceil(OVERCURRENT_S / self.q.tick_s))

    cdef void run(self) noexcept nogil:
        cdef int age = self.increments.age
        if age <= 0:
            self.direction = self.count = self.heavy = self.jumped = False
            self.energy = self.moved = 0
        if age == 0:
            self.overcurrent_a = M_SQRT2 * (self.heavy_a + self.load_factor * largest(self.q.full.i))
        if age == self.increments.jump:
            self.overcurrent_a += self.increments.watches[1].size
        if age != NO_REFERENCE and not self.direction and age < FIRST_SWING * self.increments.cycle:
            self.direction = self.judge()
        if self.direction == FORWARD and self.increments.closed and not self.heavy:
            self.heavy = lasted(&self.count, self.increments.watches[1].size > self.overcurrent_a, self.lasting)
        point(&self.output, self.direction)
        publish(self.overcurrent, self.heavy)

    cdef inline int judge(self) noexcept nogil:
        cdef double* x = self.increments.change
        cdef double* old = self.increments.before
        cdef double v, i, before = 0, since = 0, v_squared = 0, i_squared = 0
        cdef bint early = self.increments.age <= self.increments.spread
        cdef int p
        for p in range(3):
            v, i = x[p] - x[following(p)], x[3 + p] - x[3 + following(p)]
            if early:
                self.step_a[p] = i
            since += v * (i - self.step_a[p])
            if self.jumped:
                i -= self.step_a[p]
            self.energy += v * i
            before += (old[p] - old[following(p)]) * i
            v_squared += v * v
            i_squared += i * i
        self.moved += sqrt(v_squared * i_squared)
        before = fabs(before) / (sqrt(i_squared) + 1e-9)  # the earlier voltage, in the mode of the current
        # The sizes of the aerial vectors, in units of their thresholds
        v = sqrt(v_squared / 4.5) / (self.pickup_v + self.increments.watches[0].background)
        i = sqrt(i_squared / 4.5) / (self.pickup_a + self.increments.watches[1].background)
        if early:
            self.first_a, self.first_v = i, before
            if self.increments.age == self.increments.spread and self.surge_ohm * sqrt(i_squared) > WAVE * before:
                self.jumped = True
                self.energy = self.moved = self.first_a = 0
            return 0
        if i > self.first_a + NOISE:
            if since * self.energy < 0:
                return 0
        elif (i + NOISE) * self.first_v < self.first_a * before * self.keeping_up:
            self.first_v = 0  # for good
            return 0
        if self.energy > REVERSE_SHARE * self.moved:
            return REVERSE if v > REVERSE_VOLTAGE and i > REVERSE_CURRENT else 0
        if self.energy < -FORWARD_SHARE * self.moved:
            return FORWARD if v > FORWARD_VOLTAGE and i > FORWARD_CURRENT else 0
        return 0
