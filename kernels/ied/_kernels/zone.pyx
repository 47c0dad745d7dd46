"""One distance zone on six loops: 21G<n> and 21P<n>, and with a delay 21G<n>T and 21P<n>T.

Both shapes test S = Zr I - V, which is minus the voltage at the reach point and changes sign there:

    mho             Re(S conj(P)) > 0                  P: the loop's polarizing voltage
    quadrilateral   Im(S conj(J exp(-j tilt))) > 0     J: a current in phase with the fault's, free of load,

and the quadrilateral also holds the impedance between two blinders parallel to the line, and, unless a
capacitor can invert it, the current within 90 degrees of a forward fault's. A `depth` is such a
test's value in volts. Only the loops of the selected phases count, and only with the relay's direction
behind them: two phases to ground are measured phase to phase, since their ground loops overreach. While a pole
is open, the loops of the other two phases count.

A remembered voltage can drift or jump out of phase, as after a line has rung with its breakers open. So a mho also
bounds the impedance's size, by the reach plus the resistive reach, or half the load impedance if that is more.

A fault just past a capacitor in the line can look reverse, so a forward zone tries the voltage both as
measured and less the capacitor's. The phase and ground loops share one timer, which rides through a cycle's
dropout: an evolving fault does not restart it.
"""

from libc.math cimport INFINITY, fabs

from ied._kernels.element cimport (
    CYCLE, FULL_WINDOW, NO_REFERENCE, Board, Quantities, cross, dot, following, lasted, lingers, partly_open,
    scaled, size,
)
from ied._kernels.loops cimport GROUND_LOOPS, across, loop_current, loop_phases
from ied._kernels.word cimport publish

from cmath import pi, rect

cdef double OWN_SHARE = 0.25  # of the least loop current: an open pole has nothing but the residual
cdef double WIDER = 2         # than zone 1 may be: up to the heaviest load


cdef class Zone(Element):
    def __init__(
        self, Board board, int number, bint reverse, Phasor reach_ohm, Phasor k0, shapes, resistances_ohm,
        double tilt_deg, double behind_ohm, double least_a, double load_ohm, double delay_s,
    ):
        """`shapes` and `resistances_ohm` are for the ground loops, then the phase loops."""
        cdef int k
        for k, letter in enumerate("GP"):
            self.pickup[k] = self.bit(f"21{letter}{number}")
            self.timed_out[k] = self.bit(f"21{letter}{number}T") if delay_s else NULL
            self.mho[k] = shapes[k] != "quadrilateral"
            self.quadrilateral[k] = shapes[k] != "mho"
            self.resistance_ohm[k] = resistances_ohm[k]
        self.bind_selection(self.selected)
        self.direction = self.bit("32R" if reverse else "32F")
        self.swing = self.bit("68")
        self.load = self.bit("LOAD")
        self.sense = -1 if reverse else 1
        self.reach = reach_ohm
        self.angle = reach_ohm / abs(reach_ohm)
        self.z0_over_z1 = 1 + 3 * k0
        self.tilt = rect(1, -tilt_deg * pi / 180)
        self.directional = rect(1, pi / 4)  # fault current lags by between 0 and 90 degrees
        self.behind_ohm = behind_ohm
        self.least_a = least_a
        self.widest_ohm = max(abs(reach_ohm) + max(resistances_ohm), load_ohm / 2)
        self.delay_s = delay_s

    cdef void run(self) noexcept nogil:
        cdef int loop, kind, phases = self.selected[0].on + self.selected[1].on + self.selected[2].on
        cdef bint picked[2]
        cdef bint wanted, enabled = self.direction.on and not self.blocked() and not (phases == 3 and self.load.on)
        picked[0] = picked[1] = False
        for loop in range(LOOPS):
            if partly_open(self.q):
                wanted = not self.q.open_poles & loop_phases(loop)
            elif loop < GROUND_LOOPS:
                wanted = phases == 1 and self.selected[loop].on
                wanted = wanted and size(self.q.chosen.i[loop]) > OWN_SHARE * self.least_a
            else:
                wanted = self.selected[loop - 3].on and self.selected[following(loop - 3)].on
            wanted = enabled and wanted and self.inside(loop)
            self.picked[loop] = lasted(&self.counts[loop], wanted, 1 if self.picked[loop] else self.security())
            picked[loop >= GROUND_LOOPS] |= self.picked[loop]
        if lingers(&self.fading, picked[0] or picked[1], CYCLE):
            self.elapsed_s += self.q.period_s
        else:
            self.elapsed_s = 0
        for kind in range(2):
            publish(self.pickup[kind], picked[kind])
            if self.timed_out[kind]:
                publish(self.timed_out[kind], picked[kind] and self.elapsed_s > self.delay_s)

    cdef bint blocked(self) noexcept nogil:
        return self.swing.on

    cdef int security(self) noexcept nogil:
        return SECURITY

    cdef bint inside(self, int loop) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Phasor v = across(q.chosen.v, loop)
        cdef Phasor i = scaled(loop_current(&q.chosen, loop, self.z0_over_z1), self.sense)
        cdef int _
        if size(i) < self.least_a:
            return False
        for _ in range(2 if self.behind_ohm and self.sense > 0 else 1):
            if self.mho[loop >= GROUND_LOOPS] and self.mho_depth(v, i, self.polarizing(loop)) > 0:
                if size(v) < WIDER * self.widest_ohm * size(i):
                    return True
            if self.quadrilateral_depth(loop, v, i) > 0:
                return True
            v = v - across(q.chosen.capacitor, loop)
        return False

    cdef Phasor polarizing(self, int loop) noexcept nogil:
        return self.q.polarizing * across(self.q.lag, loop)

    cdef double mho_depth(self, Phasor v, Phasor i, Phasor polarizing) noexcept nogil:
        return dot(self.reach * i - v, polarizing) / (size(polarizing) + 1e-9)

    cdef double quadrilateral_depth(self, int loop, Phasor v, Phasor i) noexcept nogil:
        cdef Quantities* q = self.q
        cdef double resistance = self.resistance_ohm[loop >= GROUND_LOOPS], current = size(i)
        cdef Phasor polarizing = i, along = i * self.angle
        # While the filter is filling, the angle between two of its outputs means nothing.
        if not self.quadrilateral[loop >= GROUND_LOOPS] or NO_REFERENCE < q.age < FULL_WINDOW:
            return -INFINITY
        if fabs(cross(v, along)) > resistance * self.angle.imag * current * current:
            return -INFINITY
        if dot(v, along) < -(self.behind_ohm + resistance) * current * current:
            return -INFINITY
        if not self.behind_ohm and dot(self.polarizing(loop), i * self.directional) < 0:
            return -INFINITY
        if not (self.selected[0].on and self.selected[1].on and self.selected[2].on):
            polarizing = scaled(q.i.negative * across(q.lag, loop).conjugate(), self.sense)
        elif q.age != NO_REFERENCE:
            polarizing = scaled(across(q.change.i, loop), self.sense)
        return cross(self.reach * i - v, polarizing * self.tilt) / (size(polarizing) + 1e-9)
