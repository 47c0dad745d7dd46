"""Transformer differential: 87T, on the compensated currents of windings.pyx, in per unit of the rating.

Each current passes 1 - z^-4, which takes out DC offset, and a full-cycle DFT. A phase operates when

    |I1 + I2| > max(pickup, slope min(R, knee) + steep_slope max(R - knee, 0)),   R = max(|I1|, |I2|),

for four passes in which none of these restrains it:

    87T2H   the second harmonic exceeds its share of the fundamental; or a third of that share, while the current
            is offset by half its peak. The deeper a core saturates, the nearer its current comes to a fully offset
            sine, with less second harmonic. An offset fault has next to none once its DC is out.
    87T5H   the fifth harmonic exceeds its share: the core is overexcited.
    87TEXT  through current rose with no differential, so a current transformer may saturate. For the next second
            the differential must be a clean sine, which a saturated transformer's error is not.

A current that is no clean sine waits for half a cycle without the first two: the second harmonic of an inrush dips
as its current transformers saturate.

Each share is of the three phases' root sum of squares. That is the same whichever winding the currents are referred
to, and no one phase of an inrush can get through alone. 87TU needs only its own pickup, and current that has flowed
for a quarter of a cycle, so that one wild sample is not enough. Window: 36 passes, which a fault has to fill before
its harmonics fade.
"""

cimport cython
from libc.math cimport M_SQRT2, fabs, sqrt

from ied._kernels.element cimport (
    CHANNELS, CYCLE, FULL_WINDOW, HALF, QUARTER, SMOOTHING, Board, Element, Phasor, largest, lasted, lingers, scaled,
    size, square,
)
from ied._kernels.windings cimport Windings
from ied._kernels.word cimport Bit, Phases, phases_on, publish, publish_phases

from cmath import pi, rect
from math import sin

cdef enum:
    SECURITY = 4
    FILLED = FULL_WINDOW + QUARTER  # and the front end has forgotten a gap, at the lowest rate too
    THROUGH_PASSES = 2  # a current transformer is true for longer than this before it saturates
    THROUGH_HOLD = 50 * CYCLE  # an outside fault's backup clearing time, and the transformers' recovery
    FIFTH = 5

cdef double DROPOUT = 0.9
cdef double OFFSET = 0.5          # of the fundamental's peak; an inrush with under 15% of second harmonic has over 0.7
cdef double OFFSET_SHARE = 1 / 3.0  # of the setting; an offset that fades with X/R = 3 leaks 2.5%
cdef double THROUGH_PU = 1        # a sudden change of current that is no change of load
cdef double THROUGH_ERROR = 0.25  # of that change: ratio errors and the tap changer
cdef double DISTORTION = 0.15     # of the fundamental, in the filtered current


@cython.final
cdef class TransformerDifferential(Element):
    cdef Windings windings
    cdef double currents[CYCLE][CHANNELS]
    cdef double filtered[CYCLE][CHANNELS]
    cdef Phasor carriers[CYCLE]
    cdef double gains[FIFTH + 1]
    cdef double pickup, slope, steep_slope, knee, unrestrained, second_share, fifth_share
    cdef int slot, good, through_count, through_left, high_count, release_count
    cdef int counts[3]
    cdef Phases operated
    cdef Bit* any_phase
    cdef Bit* high
    cdef Bit* inrush
    cdef Bit* overexcited
    cdef Bit* external
    cdef Bit* in_service

    def __init__(
        self, Board board, Windings windings not None, double pickup_pu, double slope, double steep_slope,
        double knee_pu, double unrestrained_pu, double second_harmonic, double fifth_harmonic,
    ):
        cdef int n
        self.windings = windings
        self.pickup, self.unrestrained = pickup_pu, unrestrained_pu
        self.slope, self.steep_slope, self.knee = slope, steep_slope, knee_pu
        self.second_share, self.fifth_share = second_harmonic, fifth_harmonic
        self.any_phase, self.high = self.bit("87T"), self.bit("87TU")
        self.operated = self.phases("87T")
        self.inrush, self.overexcited = self.bit("87T2H"), self.bit("87T5H")
        self.external, self.in_service = self.bit("87TEXT"), self.bit("87TOK")
        for n in range(CYCLE):
            self.carriers[n] = rect(1, -2 * pi * n / CYCLE)
        spline_rad = pi * self.q.frequency_hz * windings.resampler.width / windings.resampler.rate_hz
        for n in range(1, FIFTH + 1):
            droop = (sin(n * spline_rad) / (n * sin(spline_rad))) ** 3  # the resampler's, against the fundamental
            self.gains[n] = M_SQRT2 / CYCLE / (2 * sin(pi * n * SMOOTHING / CYCLE)) / droop

    cdef void run(self) noexcept nogil:
        if self.windings.spoiled:
            self.windings.spoiled = False
            self.stand_down()
        while self.windings.resampler.due():
            self.take()
            if lasted(&self.good, True, FILLED):
                self.decide()

    cdef void stand_down(self) noexcept nogil:
        self.good = self.high_count = self.release_count = self.counts[0] = self.counts[1] = self.counts[2] = 0
        publish_phases(&self.operated, 0)
        publish(self.any_phase, False)
        publish(self.high, False)
        publish(self.inrush, False)
        publish(self.overexcited, False)
        publish(self.in_service, False)

    cdef void take(self) noexcept nogil:
        """Store the next currents, and watch their change over a cycle for a through fault"""
        cdef double now[CHANNELS]
        cdef double change[CHANNELS]
        cdef double through = 0, error = 0
        cdef int c, slot = (self.slot + 1) & (CYCLE - 1)
        self.slot = slot
        self.windings.take(self.q.frequency_hz, now)
        for c in range(CHANNELS):
            change[c] = now[c] - self.currents[slot][c]
            self.filtered[slot][c] = now[c] - self.currents[(slot - SMOOTHING) & (CYCLE - 1)][c]
            self.currents[slot][c] = now[c]
        for c in range(3):
            through = max(through, fabs(change[c]))
            error = max(error, fabs(change[c] + change[3 + c]))
        cdef bint outside = self.in_service.on and through > THROUGH_PU and error < THROUGH_ERROR * through
        outside = lasted(&self.through_count, outside, THROUGH_PASSES)
        publish(self.external, lingers(&self.through_left, outside, THROUGH_HOLD))

    cdef void decide(self) noexcept nogil:
        cdef Phasor first[CHANNELS]
        cdef double differential[3]
        cdef double restraint, threshold, power = 0, most = 0
        cdef int p, above = 0, phases = 0, held = phases_on(&self.operated)
        cdef bint restrained = False
        self.transform(1, first)
        if not self.in_service.on and max(largest(first), largest(first + 3)) > self.knee:
            self.through_left = THROUGH_HOLD  # nobody saw how this current began
            publish(self.external, True)
        publish(self.in_service, True)
        for p in range(3):
            differential[p] = size(first[p] + first[3 + p])
            power += differential[p] ** 2
            most = max(most, differential[p])
            restraint = sqrt(max(square(first[p]), square(first[3 + p])))
            threshold = self.slope * min(restraint, self.knee) + self.steep_slope * max(restraint - self.knee, 0.0)
            above |= (differential[p] > max(threshold, self.pickup) * (DROPOUT if held >> p & 1 else 1)) << p
        if above:
            restrained = self.restrains(power)
        else:
            self.release_count = 0
            publish(self.inrush, False)
            publish(self.overexcited, False)
        cdef bint high = most > self.unrestrained * (DROPOUT if self.high.on else 1) and self.sustained()
        high = lasted(&self.high_count, high, SECURITY // 2)
        for p in range(3):
            if lasted(&self.counts[p], above >> p & 1 and (held >> p & 1 or not restrained), SECURITY):
                phases |= 1 << p
            elif high and differential[p] > DROPOUT * self.unrestrained:
                phases |= 1 << p
        publish(self.high, high)
        publish(self.any_phase, phases)
        publish_phases(&self.operated, phases)

    cdef void transform(self, int harmonic, Phasor* phasors) noexcept nogil:
        cdef double real[CHANNELS]
        cdef double imag[CHANNELS]
        cdef Phasor carrier
        cdef int n, c
        for c in range(CHANNELS):
            real[c] = imag[c] = 0
        for n in range(CYCLE):
            carrier = self.carriers[harmonic * n & (CYCLE - 1)]
            for c in range(CHANNELS):
                real[c] += carrier.real * self.filtered[n][c]
                imag[c] += carrier.imag * self.filtered[n][c]
        for c in range(CHANNELS):
            carrier.real, carrier.imag = real[c], imag[c]
            phasors[c] = scaled(carrier, self.gains[harmonic])

    cdef double power_of(self, int harmonic) noexcept nogil:
        """In the differential, over the three phases"""
        cdef Phasor x[CHANNELS]
        self.transform(harmonic, x)
        return square(x[0] + x[3]) + square(x[1] + x[4]) + square(x[2] + x[5])

    cdef bint restrains(self, double power) noexcept nogil:
        cdef double total, offset = 0, whole = 0, share = self.second_share
        cdef int n, p
        for p in range(3):
            total = 0
            for n in range(CYCLE):
                total += self.currents[n][p] + self.currents[n][3 + p]
                whole += (self.filtered[n][p] + self.filtered[n][3 + p]) ** 2
            offset += (total / CYCLE) ** 2
        whole *= CYCLE / 2.0 * self.gains[1] ** 2  # a pure sine's is `power`
        if offset > OFFSET ** 2 * 2 * power:
            share *= OFFSET_SHARE
        publish(self.inrush, self.power_of(2) > share ** 2 * power)
        publish(self.overexcited, self.power_of(FIFTH) > self.fifth_share ** 2 * power)
        cdef bint released = lasted(&self.release_count, not (self.inrush.on or self.overexcited.on), HALF)
        if whole > (1 + DISTORTION ** 2) * power:
            return self.external.on or not released
        return self.inrush.on or self.overexcited.on

    cdef bint sustained(self) noexcept nogil:
        cdef const double* x
        cdef int n, count = 0
        for n in range(CYCLE):
            x = self.currents[n]
            count += max(fabs(x[0] + x[3]), fabs(x[1] + x[4]), fabs(x[2] + x[5])) > self.unrestrained / 2
        return count >= QUARTER

    def repeat(self, long times):
        cdef long _
        with nogil:
            for _ in range(times):
                self.windings.resampler.lag = 1.5 * self.windings.resampler.width - 0.5
                self.run()
                self.high.queue.count = 0
