"""Do the two ends describe one line at one time? 87OK, which the differential elements need.

It comes on when, for a quarter cycle, neither end is disturbed, no differential current exceeds its restraint,

    pickup + slope x |through current| + the doubt in the charging current,

and the far voltage lies within 18 degrees of where the line's impedance puts it, with the capacitors in service,
half in or bypassed. Without voltages the load current must show that. An offset of 9 to 45 degrees, such as
unlike anti-alias filters make, is first taken up in the alignment. What is left is a clock error, and adds to the
slope. The doubt is the charging current of whatever voltage is missing, so a blown fuse
or a capacitive transformer's transient cannot look like a fault.

87OK goes off when the time axis breaks, when a healthy line disagrees for two cycles, and when a differential current
stands that one end has not noticed: at once if a voltage has dipped or a current has vanished, as they do when one
end's signals are cut or a whole cycle late, and else after five cycles.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, atan2, fabs, sqrt

from ied._kernels.alignment cimport LOCAL, REMOTE
from ied._kernels.element cimport CYCLE, QUARTER, Board, dot, lasted, scaled, size, square
from ied._kernels.port cimport ARMED
from ied._kernels.word cimport publish

cdef double WIDEST_RAD = 18 * M_PI / 180
cdef double FURTHEST_RAD = 45 * M_PI / 180  # short of what any wrong wiring gives
cdef double DOUBT = 0.25      # of an offset that has been taken up
cdef double USABLE_PU = 0.5, COHERENT = 0.5  # one blown fuse leaves 0.82 of each, and two leave 0.58
cdef double USUAL_PU = 0.05   # a voltage within this of nominal is not missing anything
cdef double DIP_PU = 0.1
cdef double CHARGING_MARGIN = 1.2
cdef double CLOSED = 0.05     # of the pickup: a closed end carries some of the charging current at least
cdef double VANISHED = 0.05   # of the other end's current


@cython.final
cdef class Agreement(Element):
    def __init__(
        self, Board board, BothEnds ends not None, Increments increments not None, double phase_v, Phasor line_ohm,
        double charging_s, double capacitor_ohm, double pickup_a, double slope, double clock_s,
    ):
        self.ends, self.increments = ends, increments
        self.armed, self.start, self.idle = self.bit("ARMED"), self.bit("START"), self.bit("IDLE")
        self.service = self.bit("87OK")
        self.phase_v, self.line_ohm, self.charging_s, self.capacitor_ohm = phase_v, line_ohm, charging_s, capacitor_ohm
        self.pickup_a, self.clock_s = pickup_a, clock_s
        self.set_slope = slope + charging_s * capacitor_ohm / 2  # the charging current of the capacitors' voltage

    cdef void run(self) noexcept nogil:
        cdef bint unexplained, calm
        cdef double angle = INFINITY
        if not self.ends.ready():
            self.agreeing = self.exceeded = self.agreed = 0
            publish(self.service, False)
            return
        self.measure()
        calm = not (self.start.on or self.increments.stirred or self.ends.alignment.flags & STIRRED)
        if calm:
            angle = self.angle()
            if not self.agreed and self.realign(angle):
                return
            angle = fabs(angle)
        if angle < WIDEST_RAD and not self.exceeded:
            self.skew_s = angle / (2 * M_PI * self.q.frequency_hz) + DOUBT * fabs(self.ends.alignment.lateness_s)
        if lasted(&self.agreeing, angle < WIDEST_RAD and not self.exceeded, QUARTER):
            self.agreed = True
        if lasted(&self.disagreeing, calm and WIDEST_RAD <= angle <= M_PI and not self.open_poles(), 2 * CYCLE):
            self.agreed = False
        unexplained = self.exceeded and not self.both_stirred()
        if lasted(&self.implausible, unexplained and (self.vanished or self.dip_v > DIP_PU * self.phase_v), 2):
            self.agreed = False
        if lasted(&self.unexplained, unexplained, 5 * CYCLE):
            self.agreed = False
        publish(self.service, self.agreed and self.armed.on and self.ends.alignment.flags & ARMED)

    cdef bint realign(self, double angle) noexcept nogil:
        """Take up a clear offset, unless the load current contradicts it, or an open end's voltage may be a bus's"""
        cdef double omega = 2 * M_PI * self.q.frequency_hz, lateness_s = self.ends.alignment.lateness_s + angle / omega
        if fabs(angle) < WIDEST_RAD / 2 or fabs(omega * lateness_s) > FURTHEST_RAD:
            return False
        if min(size(self.ends.measured(LOCAL, 0)), size(self.ends.measured(REMOTE, 0))) < CLOSED * self.pickup_a:
            return False
        if size(self.through[0]) > self.pickup_a and fabs(self.load_angle - angle) > fabs(angle) / 2:
            return False
        self.ends.alignment.lateness_s, self.ends.alignment.running = lateness_s, False
        return True

    cdef void measure(self) noexcept nogil:
        cdef Phasor local, remote
        cdef double lowest, highest, v, missing_v, restraint_a, left_a
        cdef int end, p
        self.charging_a = self.dip_v = 0
        for end in range(2):
            lowest, highest = INFINITY, 0
            for p in range(3):
                v = square(self.ends.voltage(end, p))
                lowest, highest = min(lowest, v), max(highest, v)
            missing_v = self.phase_v - sqrt(lowest)
            self.dip_v = max(self.dip_v, missing_v)
            missing_v = max(missing_v, sqrt(highest) - self.phase_v)
            if self.open_poles() or self.idle_ends() == 2:  # the voltage may be the bus's, and the line dead
                missing_v = self.phase_v
            self.charging_a += CHARGING_MARGIN * self.charging_s / 2 * max(missing_v - USUAL_PU * self.phase_v, 0.0)
        self.slope = self.set_slope + 2 * M_PI * self.q.frequency_hz * max(self.skew_s, self.clock_s)
        self.exceeded = self.vanished = 0
        for p in range(3):
            local, remote = self.ends.current(LOCAL, p), self.ends.current(REMOTE, p)
            self.differential[p], self.through[p] = local + remote, scaled(local - remote, 0.5)
            restraint_a = self.pickup_a + self.charging_a + self.slope * size(self.through[p])
            if square(self.differential[p]) > restraint_a ** 2:
                self.exceeded |= 1 << p
                # Where the end that noticed carries nothing, its current has gone; a weak end notices nothing.
                left_a = size(local if self.increments.stirred else remote) - self.charging_s * self.phase_v / 2
                self.vanished |= left_a < VANISHED * size(local + remote)

    cdef double angle(self) noexcept nogil:
        """By which the far end lags: pi where they are unlike, and infinite where nothing shows it"""
        cdef Phasor near, far, product = 0, drop = 0, currents = 0, best = 0
        cdef double near_squared = 0, far_squared = 0
        cdef int p, halves
        for p in range(3):
            near, far = self.ends.voltage(LOCAL, p), self.ends.voltage(REMOTE, p)
            near_squared += square(near)
            far_squared += square(far)
            product += (near - self.line_ohm * self.through[p]) * far.conjugate()
            drop += self.through[p] * far.conjugate()
            currents -= self.ends.current(LOCAL, p) * self.ends.current(REMOTE, p).conjugate()
        self.load_angle = atan2(currents.imag, currents.real)
        if min(near_squared, far_squared) < 3 * (USABLE_PU * self.phase_v) ** 2:
            return self.load_angle if size(self.through[0]) > 2 * self.pickup_a else INFINITY
        if square(product) < COHERENT ** 2 * near_squared * far_squared:
            return M_PI
        # Where the capacitors' state matters there is load, and its angle between the ends tells that state.
        drop = scaled(drop * 1j, self.capacitor_ohm / 2)
        for halves in range(3 if self.capacitor_ohm else 1):
            near = product + scaled(drop, halves)
            if halves == 0 or dot(near, currents) / size(near) > dot(best, currents) / size(best):
                best = near
        return atan2(best.imag, best.real)
