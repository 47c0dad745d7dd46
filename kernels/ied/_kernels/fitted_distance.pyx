"""Underreaching distance by least squares over a fault's first half cycle, on a line with no capacitor near it.

For a solid fault at the share m of the line, the loop's voltage v is m times the whole line's drop, u = R i + L di/dt.
Both pass one low-pass, and from the onset

    m = sum(u v) / sum(u u),        misfit^2 = sum((v - m u)^2) / sum(u u).

The fault is inside when m + 2 misfit is under the reach. So the margin is what this fault shows of ringing, saturation
or a voltage transformer's transient, and a clean one trips as soon behind a weak source as behind a strong one.

What the misfit cannot see must err short. The fault's resistance does, while sum(u di) is positive, since it only
takes energy. So does the lag of a capacitive voltage transformer, but for the offset that it keeps: that has the sign
of the voltage's slope at the onset, and a share of it is added where it would shorten m.

It feeds TD21 (time_distance.pyx). It needs no load, and decides from a third of a cycle on.
"""

cimport cython
from libc.math cimport M_PI, M_SQRT2, exp, fabs, sqrt
from libc.string cimport memcpy, memset

from ied._kernels.element cimport CHANNELS, NO_REFERENCE, Board, lasted
from ied._kernels.loops cimport GROUND_LOOPS, loop_phases, loop_value

cdef double MISFITS = 2
cdef double OFFSET_SHARE = 0.3
cdef double SKIPPED_S = 0.5e-3    # for the voltage to fall. Any more would hide a transformer's lag from the misfit.
cdef double SMOOTHING_S = 0.8e-3  # each of the low-pass's two time constants
cdef double EARLIEST = 0.33, LATEST = 0.5  # of a cycle; in less, a long line's ringing can fit
cdef double BEHIND = -0.1
cdef double ALIKE = 0.03          # of the largest loop's squared current: the healthy phases of a fault to ground
cdef int LEAST_TICKS = 4


@cython.final
cdef class FittedDistance(Element):
    def __init__(
        self, Board board, Increments increments not None, Phasor z1_ohm, Phasor z0_ohm, double least_a,
        double ground_reach, double phase_reach,
    ):
        self.increments = increments
        self.own_ohm, self.mutual_ohm = z1_ohm, (z0_ohm - z1_ohm) / 3
        per_tick = 2 * M_PI * self.q.frequency_hz * self.q.tick_s
        self.own_ohm.imag, self.mutual_ohm.imag = self.own_ohm.imag / per_tick, self.mutual_ohm.imag / per_tick
        self.least_a, self.reach = M_SQRT2 * least_a, [ground_reach, phase_reach]
        self.smoothing = 1 - exp(-self.q.tick_s / SMOOTHING_S)
        self.skipped = round(SKIPPED_S / self.q.tick_s)

    cdef void run(self) noexcept nogil:
        cdef int loop = -1, age = self.increments.age
        cdef const double* now
        if age == NO_REFERENCE or age == 0:
            self.picked = 0
        if age == NO_REFERENCE or self.picked or not self.increments.rested or age >= LATEST * self.increments.cycle:
            return
        now = self.increments.history.tick(0)
        if age == 0:
            self.begin()
        elif age > self.skipped:
            self.gather(now)
            if age >= EARLIEST * self.increments.cycle and age >= self.skipped + LEAST_TICKS:
                loop = self.inside()
        memcpy(self.last[0], now, sizeof(self.last[0]))
        memcpy(self.last[1], self.increments.change, sizeof(self.last[1]))
        if lasted(&self.count, loop >= 0, 2):
            self.picked = loop_phases(loop)

    cdef void begin(self) noexcept nogil:
        cdef double earlier[CHANNELS]
        self.increments.history.between(0.75 * self.increments.cycle, earlier)
        memcpy(self.slope_v, earlier, sizeof(self.slope_v))
        memset(self.halfway, 0, sizeof(self.halfway))
        memset(self.smoothed, 0, sizeof(self.smoothed))
        memset(self.sums, 0, sizeof(self.sums))

    cdef void drops(self, const double* now, const double* last, double* drop) noexcept nogil:
        """Along the whole line, between two ticks' currents"""
        cdef double total = now[0] + now[1] + now[2], before = last[0] + last[1] + last[2]
        cdef double common = self.mutual_ohm.real * (total + before) / 2 + self.mutual_ohm.imag * (total - before)
        cdef int p
        for p in range(3):
            drop[p] = common + self.own_ohm.real * (now[p] + last[p]) / 2 + self.own_ohm.imag * (now[p] - last[p])

    cdef void gather(self, const double* now) noexcept nogil:
        cdef double* change = self.increments.change
        cdef double x[SIGNALS][3]
        cdef double y[SIGNALS]
        cdef Sums* sums
        cdef int k, p, loop
        self.drops(now + 3, &self.last[0][3], x[U])
        self.drops(change + 3, &self.last[1][3], x[DU])
        for p in range(3):
            x[V][p] = (now[p] + self.last[0][p]) / 2
            x[DV][p] = (change[p] + self.last[1][p]) / 2
            x[DI][p] = (change[3 + p] + self.last[1][3 + p]) / 2
        for k in range(SIGNALS):
            for p in range(3):
                self.halfway[k][p] += self.smoothing * (x[k][p] - self.halfway[k][p])
                self.smoothed[k][p] += self.smoothing * (self.halfway[k][p] - self.smoothed[k][p])
        for loop in range(LOOPS):
            for k in range(SIGNALS):
                y[k] = loop_value(self.smoothed[k], loop)
            sums = &self.sums[loop]
            sums.u += y[U]
            sums.uu += y[U] * y[U]
            sums.uv += y[U] * y[V]
            sums.vv += y[V] * y[V]
            sums.u_di += y[U] * y[DI]
            sums.dv_du += y[DV] * y[DU]
            sums.di_di += y[DI] * y[DI]

    cdef int inside(self) noexcept nogil:
        """The faulted loop if it is, else -1"""
        cdef int k, least = GROUND_LOOPS, loop = GROUND_LOOPS
        cdef Sums* sums
        cdef double share, misfit, offset
        for k in range(GROUND_LOOPS + 1, LOOPS):
            least = k if self.sums[k].di_di < self.sums[least].di_di else least
            loop = k if self.sums[k].di_di > self.sums[loop].di_di else loop
        if self.sums[least].di_di < ALIKE * self.sums[loop].di_di:
            loop = (least + 2) % 3
        sums = &self.sums[loop]
        if sums.u_di <= 0 or sums.dv_du >= 0 or fabs(loop_value(self.smoothed[DI], loop)) < self.least_a:
            return -1
        share = sums.uv / sums.uu
        misfit = sqrt(max(sums.vv / sums.uu - share * share, 0.0))
        offset = max(-OFFSET_SHARE * loop_value(self.slope_v, loop) * sums.u / sums.uu, 0.0)
        return loop if share > BEHIND and share + MISFITS * misfit + offset < self.reach[loop >= GROUND_LOOPS] else -1
