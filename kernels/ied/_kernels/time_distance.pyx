"""Underreaching distance in the time domain: TD21, with TD21A, TD21B and TD21C for the loop's phases.

A fault can change the voltage at its own place by no more than that voltage was. With T the travel time and Z the
surge impedance of each mode, the increments give the change at the far bus, through any ringing of the line:

    fall(t - T) = Z (di(t) - di(t - 2T)) / 2 + R di(t - T) + du(t - T) - (dv(t) + dv(t - 2T)) / 2.

Less the share of the current's part that lies past the reach, and after a low-pass, that must exceed the highest
voltage there since the onset, or a share of its peak. Only the loop with the largest fall for its voltage counts, and
only in the first 0.6 cycles of a forward fault on a line that was at rest and carried current.

    Behind a weak source the far bus can ring to twice its step, so the current must supply its share.
    A saturating current transformer looks like a steep swing back, so the element ends when a heavy current retreats.
    A breaker that opens changes the current too, so the loop must still carry some.
    A capacitive voltage transformer can overshoot in the half-wave after the one that the fault cut short.
    A test set that switches between phasors makes the current jump, so its first ticks are left out.

du is the change across the line's series capacitors: the integral of di, with the MOV as a limit on the whole
voltage. They may be bypassed, so the fault must be inside both with and without it. A capacitor beyond the far bus
adds its load voltage to the threshold, and after the first half-wave it lets the fall overshoot (underreach.pyx).

On a line with neither, the decision of fitted_distance.pyx counts too.
"""

cimport cython
from libc.math cimport M_PI, M_SQRT2, ceil, exp, fabs, sqrt

from ied._kernels.element cimport CHANNELS, NO_REFERENCE, Board, Element, Phasor, largest, lasted
from ied._kernels.fitted_distance cimport FittedDistance
from ied._kernels.increments cimport Increments
from ied._kernels.loops cimport GROUND_LOOPS, LOOPS, loop_phases, loop_value
from ied._kernels.word cimport Bit, Phases, publish, publish_phases

cdef enum:
    LANES = 9     # dv, di and du
    KEPT = 256    # ticks: above the zero mode's longest round trip
    AERIAL = 0
    ZERO = 1

cdef double MARGIN = 1.08         # for the transformers, and the line's data
cdef double OVERSHOOT = 1.3
cdef double LEAST_SHARE = 0.6     # of the peak
cdef double DROP_SHARE = 0.4      # of the threshold
cdef double SMOOTHING_S = 0.2e-3, SMOOTHING_TRAVELS = 0.25  # each of the low-pass's two time constants
cdef double WINDOW = 0.6          # of a cycle
cdef double HEAVY = 0.3           # of the current that the voltage drives through the line alone
cdef double RINGING_OHM = 75      # but no wave makes more than four times the natural current
cdef double RETREAT = 0.9
cdef double FLOWING = 0.25        # of the current's change
cdef double REBOUND = 0.25        # of the voltage's change
cdef double SHORTEST_S = 0.2e-3


@cython.final
cdef class TimeDistance(Element):
    cdef Increments increments
    cdef FittedDistance fitted
    cdef double smoothed[KEPT][LANES]
    cdef double halfway[LANES]
    cdef double capacitor_v[3]
    cdef double fall[3]        # these four by phase
    cdef double launched[3]    # Z di
    cdef double drop[3]
    cdef double compensated[3]
    cdef double before[2][3]   # the far bus's voltage, with the capacitors bypassed and in service
    cdef double highest[2][LOOPS]
    cdef double beyond[LOOPS]  # the share of the line past the reach
    cdef double first[LOOPS]   # the earlier voltage, at the onset
    cdef double peak_v[LOOPS]
    cdef double travel[2]      # by mode, in ticks
    cdef double surge_ohm[2]
    cdef double resistance_ohm[2]
    cdef double jump_a[3]
    cdef double swings_a[3]
    cdef double reactance_ohm, capacitor_ohm, limit_v, smoothing, heavy_a, phase_v, adjacent_ohm, adjacent_pu
    cdef bint spent
    cdef int shortest, count, picked
    cdef Phases outputs
    cdef Bit* output
    cdef Bit* forward
    cdef Bit* swing

    def __init__(
        self, Board board, Increments increments not None, FittedDistance fitted, double phase_v, modes,
        double capacitor_ohm, double limit_v, double adjacent_ohm, double ground_reach, double phase_reach,
    ):
        """`modes` holds the whole line's impedance and travel time, for the aerial and for the zero mode."""
        cdef double tick_s = self.q.tick_s
        cdef Phasor line_ohm
        cdef int k
        self.increments, self.fitted = increments, fitted
        self.forward, self.swing = self.bit("TD32F"), self.bit("68Z1")
        self.outputs, self.output = self.phases("TD21"), self.bit("TD21")
        for k, (line_ohm, travel_s) in enumerate(modes):
            # On a short line, the difference over one tick stands for the derivative.
            self.travel[k] = min(max(travel_s / tick_s, 0.5, self.travel[AERIAL]), KEPT / 2 - 2)
            self.surge_ohm[k] = line_ohm.imag / (2 * M_PI * self.q.frequency_hz * self.travel[k] * tick_s)
            self.resistance_ohm[k] = line_ohm.real
        self.reactance_ohm, self.capacitor_ohm, self.limit_v = modes[0][0].imag, capacitor_ohm, limit_v
        for k in range(LOOPS):
            self.beyond[k] = 1 - (ground_reach if k < GROUND_LOOPS else phase_reach)
            self.peak_v[k] = M_SQRT2 * phase_v * (1 if k < GROUND_LOOPS else sqrt(3))
        self.phase_v, self.adjacent_ohm = phase_v, adjacent_ohm
        self.heavy_a = M_SQRT2 * phase_v / max(self.reactance_ohm / HEAVY, RINGING_OHM)
        self.smoothing = 1 - exp(-tick_s / max(SMOOTHING_S, SMOOTHING_TRAVELS * modes[0][1]))
        self.shortest = max(2, <int> ceil(SHORTEST_S / tick_s))

    cdef void run(self) noexcept nogil:
        cdef int loop, age = self.increments.age
        cdef bint loaded = self.increments.closed and self.increments.rested
        if age == NO_REFERENCE:
            self.picked = 0
        elif loaded and not self.picked and age < WINDOW * self.increments.cycle:
            if age == 0:
                self.begin()
            self.smooth(age)
            self.project(age)
            loop = -1 if self.spent else self.inside()
            if lasted(&self.count, loop >= 0, self.shortest) and self.forward.on and not self.swing.on:
                self.picked = loop_phases(loop)
        if self.fitted is not None and not self.picked and self.forward.on and not self.swing.on:
            self.picked = self.fitted.picked
        publish_phases(&self.outputs, self.picked)
        publish(self.output, self.picked)

    cdef void begin(self) noexcept nogil:
        cdef int k
        self.count = self.spent = False
        self.swings_a = [0, 0, 0]
        self.adjacent_pu = self.adjacent_ohm * largest(self.q.full.i) / self.phase_v
        for k in range(LANES):
            self.halfway[k] = self.smoothed[KEPT - 1][k] = self.capacitor_v[k % 3] = 0
        for k in range(LOOPS):
            self.highest[0][k] = self.highest[1][k] = LEAST_SHARE * self.peak_v[k]

    cdef void smooth(self, int age) noexcept nogil:
        """Take in the newest increments, and work out the voltage that was there before"""
        cdef double* change = self.increments.change
        cdef double* last = self.smoothed[(age - 1) & (KEPT - 1)]
        cdef double newest[LANES]
        cdef double earlier[CHANNELS]
        cdef double lagging[CHANNELS]  # a quarter cycle more, so that it stands for the integral
        cdef double steady, swing_a, cycle = self.increments.cycle, turn = 2 * M_PI / cycle
        cdef int k
        self.increments.history.between(cycle + self.travel[ZERO], earlier)
        self.increments.history.between(1.25 * cycle + self.travel[ZERO], lagging)
        for k in range(3):
            steady = self.capacitor_ohm * lagging[3 + k]
            self.before[0][k] = earlier[k] - self.resistance_ohm[AERIAL] * earlier[3 + k]
            self.before[0][k] += self.reactance_ohm * lagging[3 + k]
            self.before[1][k] = self.before[0][k] - steady
            self.capacitor_v[k] += self.capacitor_ohm * turn * change[3 + k]
            self.capacitor_v[k] = min(max(steady + self.capacitor_v[k], -self.limit_v), self.limit_v) - steady
            if age <= self.increments.jump:
                self.jump_a[k] = change[3 + k]
            newest[k], newest[3 + k], newest[6 + k] = change[k], change[3 + k] - self.jump_a[k], self.capacitor_v[k]
        for k in range(LANES):
            self.halfway[k] += self.smoothing * (newest[k] - self.halfway[k])
            self.smoothed[age & (KEPT - 1)][k] = last[k] + self.smoothing * (self.halfway[k] - last[k])
        for k in range(3):
            swing_a = fabs(self.halfway[3 + k] + self.jump_a[k]) if age > self.increments.jump else 0
            self.swings_a[k] = max(self.swings_a[k], swing_a)
            self.spent |= self.heavy_a < self.swings_a[k] and swing_a < RETREAT * self.swings_a[k]

    cdef inline void recall(self, double age, double* x) noexcept nogil:
        cdef int k, whole = <int> (max(age, -1.0) + 1) - 1
        cdef double* early = self.smoothed[whole & (KEPT - 1)]
        cdef double* late = self.smoothed[(whole + 1) & (KEPT - 1)]
        cdef double u = max(age, -1.0) - whole
        for k in range(LANES):
            x[k] = early[k] + u * (late[k] - early[k])

    cdef void project(self, int age) noexcept nogil:
        """To the far bus, one travel time of the slower mode ago"""
        cdef double late[LANES]
        cdef double early[LANES]
        cdef double middle[LANES]
        cdef double drop[2][3]
        cdef double fall[2][3]
        cdef double centre = age - self.travel[ZERO]
        cdef int mode, p
        self.recall(centre, middle)
        for mode in range(2):
            self.recall(centre + self.travel[mode], late)
            self.recall(centre - self.travel[mode], early)
            for p in range(3):
                drop[mode][p] = self.surge_ohm[mode] * (late[3 + p] - early[3 + p]) / 2
                drop[mode][p] += self.resistance_ohm[mode] * middle[3 + p]
                fall[mode][p] = drop[mode][p] - (late[p] + early[p]) / 2
        join_modes(drop[AERIAL], drop[ZERO], self.drop)
        join_modes(fall[AERIAL], fall[ZERO], self.fall)
        self.recall(age, late)
        for p in range(3):
            self.launched[p] = self.surge_ohm[AERIAL] * (late[3 + p] + self.jump_a[p])
            self.compensated[p] = self.fall[p] + middle[6 + p]

    cdef int inside(self) noexcept nogil:
        """The faulted loop if it is, else -1"""
        cdef double fall, drop, sense, threshold, cut_short, most = -1
        cdef int loop, in_service, faulted = 0
        cdef const double* now = self.increments.history.tick(0)
        cdef const double* change = self.increments.change
        for loop in range(LOOPS):
            fall = fabs(loop_value(self.fall, loop)) / self.peak_v[loop]
            if fall > most:
                faulted, most = loop, fall
            if self.increments.age == 0:
                self.first[loop] = loop_value(self.before[0], loop)
            for in_service in range(2):
                fall = fabs(loop_value(self.before[in_service], loop))
                self.highest[in_service][loop] = max(self.highest[in_service][loop], fall)
        if fabs(loop_value(now + 3, faulted)) < FLOWING * fabs(loop_value(change + 3, faulted)):
            return -1
        for in_service in range(2):
            sense = 1 if loop_value(self.before[in_service], faulted) > 0 else -1
            threshold = MARGIN * self.highest[in_service][faulted] + self.adjacent_pu * self.peak_v[faulted]
            if self.adjacent_ohm and sense * self.first[faulted] < 0:
                threshold *= OVERSHOOT
            cut_short = max(-sense * self.first[faulted], 0.0) / self.peak_v[faulted]
            threshold += REBOUND * cut_short * fabs(loop_value(change, faulted))
            fall = sense * loop_value(&self.compensated[0] if in_service else &self.fall[0], faulted)
            drop = sense * loop_value(self.drop, faulted)
            if fall - self.beyond[faulted] * drop < threshold or drop < DROP_SHARE * threshold:
                return -1
            if sense * loop_value(self.launched, faulted) < threshold:
                return -1
        return faulted


cdef inline void join_modes(const double* aerial, const double* zero, double* phases) noexcept nogil:
    """Phase values with the first's aerial modes and the second's zero mode"""
    cdef double shift = (zero[0] + zero[1] + zero[2] - aerial[0] - aerial[1] - aerial[2]) / 3
    cdef int p
    for p in range(3):
        phases[p] = aerial[p] + shift
