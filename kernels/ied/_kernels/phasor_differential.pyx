"""Line differential on phasors: 87LP per phase, 87LQ on the negative sequence and 87LG on the zero sequence.

A phase operates above the restraint of agreement.pyx, unless its differential current has gaps. A saturated current
transformer recovers for a part of each cycle, a wild sample is all gap, and a fault's sine wave only crosses zero.
Where the phase is wary (through_fault.pyx), the current must also take both signs and have little even harmonic, unlike
lost DC, and all that must hold for a cycle.

The sequence elements are free of load, so they see faults of several hundred ohms:

    3 |differential| > pickup + slope x 3 |through| + a share of the largest phase current + the doubt in charging
                       + 2 x the largest phase's even harmonics, which the pulses of a saturated core are rich in.

A balanced change shows in them until it has gone through the filter, so they wait for a cycle and a quarter. They
rest while any phase is wary. Where only one end has noticed anything, as with a slowly growing fault, they wait for
three cycles, and the phases do not operate.
"""

cimport cython
from libc.math cimport fabs, sqrt

from ied._kernels.element cimport (
    CHANNELS, CYCLE, HALF, QUARTER, Board, Sequence, components, largest, lasted, size,
)
from ied._kernels.word cimport publish

cdef enum:
    GAP_BINS = 4  # 45 degrees; a sine wave stays under the share below for 23

cdef double GAP_SHARE = 0.2   # of the peak
cdef double EVEN_SHARE = 0.25  # of the fundamental: a half-wave has 0.44
cdef double EVEN_RESTRAINT = 2
cdef double RATIO_ERROR = 0.06  # of the largest phase current: between two ends' transformers, one of class 5P


@cython.final
cdef class PhasorDifferential(Element):
    def __init__(self, Board board, Agreement agreement not None, ThroughFault through not None, double sequence_a):
        self.agreement, self.through = agreement, through
        self.service = self.bit("87OK")
        self.by_phase, self.by_negative, self.by_zero = self.bit("87LP"), self.bit("87LQ"), self.bit("87LG")
        self.sequence_a = sequence_a

    cdef void run(self) noexcept nogil:
        cdef Sequence differential = components(self.agreement.differential, self.q.lag)
        cdef Sequence through = components(self.agreement.through, self.q.lag)
        cdef double load_a = largest(self.agreement.through)
        cdef int p, exceeded = self.agreement.exceeded if self.service.on and self.agreement.both_stirred() else 0
        self.operated = self.suspected = 0
        for p in range(3):
            lasted(&self.counts[p], exceeded >> p & 1 and self.unbroken(p), CYCLE)
            self.suspected |= (self.counts[p] > 0) << p
            if self.counts[p] >= (CYCLE if self.through.wary >> p & 1 else QUARTER // 2):
                self.operated |= 1 << p
        publish(self.by_phase, self.operated)
        publish(
            self.by_negative,
            self.sequence(&self.counts[3], size(differential.negative), size(through.negative), load_a),
        )
        publish(self.by_zero, self.sequence(&self.counts[4], size(differential.zero), size(through.zero), load_a))

    cdef bint unbroken(self, int p) noexcept nogil:
        cdef double currents[CYCLE]
        cdef double peak, highest = 0, lowest = 0
        cdef int k, low = 0
        for k in range(CYCLE):
            currents[k] = self.agreement.ends.bins[k][3 + p] + self.agreement.ends.bins[k][CHANNELS + 3 + p]
            highest, lowest = max(highest, currents[k]), min(lowest, currents[k])
        peak = max(highest, -lowest)
        if self.through.wary >> p & 1 and min(highest, -lowest) < GAP_SHARE * peak:
            return False
        if self.through.wary >> p & 1 and self.even_a(p) > EVEN_SHARE * size(self.agreement.differential[p]):
            return False
        for k in range(CYCLE + GAP_BINS):
            low = low + 1 if fabs(currents[k & (CYCLE - 1)]) < GAP_SHARE * peak else 0
            if low == GAP_BINS:
                return False
        return True

    cdef double even_a(self, int p) noexcept nogil:
        """RMS: what the differential current has in common with itself half a cycle later, less its DC"""
        cdef const double* early
        cdef const double* late
        cdef double even, total = 0, squares = 0
        cdef int k
        for k in range(HALF):
            early, late = &self.agreement.ends.bins[k][3 + p], &self.agreement.ends.bins[k + HALF][3 + p]
            even = (early[0] + early[CHANNELS] + late[0] + late[CHANNELS]) / 2
            total += even
            squares += even * even
        return sqrt(max(squares / HALF - (total / HALF) ** 2, 0.0))

    cdef bint sequence(self, int* count, double differential_a, double through_a, double load_a) noexcept nogil:
        cdef double restraint_a = self.sequence_a + 3 * self.agreement.slope * through_a + RATIO_ERROR * load_a
        cdef double excess_a = 3 * differential_a - restraint_a - self.agreement.charging_a
        cdef bint above = excess_a > 0 and not self.through.wary
        above = above and excess_a > EVEN_RESTRAINT * max(self.even_a(0), self.even_a(1), self.even_a(2))
        lasted(count, above and self.service.on, 3 * CYCLE)
        return count[0] >= (CYCLE + QUARTER if self.agreement.both_stirred() else 3 * CYCLE)
