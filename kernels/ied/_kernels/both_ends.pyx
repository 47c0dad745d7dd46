"""The last cycle of both ends' aligned signals: as 32 means, and as phasors.

The steps are averaged into bins of 1/32 of the tracked cycle, and a full-cycle DFT slides over those. Both ends pass
the same filter, so whatever it lets through of DC offset or of a frequency error cancels in their sum. Fresh sums
replace the running ones every cycle. The shunt reactors' current is taken off the phasors, half at each end.
Window: one cycle, behind the link's delay.
"""

cimport cython
from libc.math cimport M_SQRT2
from libc.string cimport memset

from ied._kernels.element cimport Board

from cmath import pi, rect


@cython.final
cdef class BothEnds(Element):
    def __init__(self, Board board, Alignment alignment not None, double reactor_s):
        self.alignment = alignment
        self.reactor_s = reactor_s / 2
        for n in range(CYCLE):
            self.carriers[n] = rect(M_SQRT2 / CYCLE, -2 * pi * n / CYCLE)

    cdef void run(self) noexcept nogil:
        cdef int k
        for k in range(self.alignment.count):
            self.add(&self.alignment.steps[k], self.earlier[k][0])

    cdef void add(self, const Step* step, double* earlier) noexcept nogil:
        cdef const double* x = step.mean[0]
        cdef double width = step.span_s * self.q.frequency_hz * CYCLE, part, middle
        cdef const double* near
        cdef const double* far
        cdef int lane, k
        if step.fresh:
            self.filled, self.share = 0, 0
            memset(self.filling, 0, sizeof(self.filling))
            memset(self.real[1], 0, sizeof(self.filling))
            memset(self.imag[1], 0, sizeof(self.filling))
        middle = self.share + width / 2 - 0.5  # from the middle of the bin that is about to be replaced
        near = self.bins[self.filled & (CYCLE - 1)]
        far = &self.bins[(self.filled + 1) & (CYCLE - 1)][0] if middle > 0 else &self.displaced[0]
        for k in range(6):
            lane = 3 + k + 3 * (k // 3)
            earlier[k] = near[lane] + abs(middle) * (far[lane] - near[lane])
        part = min(width, 1 - self.share)
        for lane in range(LANES):
            self.filling[lane] += part * x[lane]
        self.share += width
        if self.share >= 1:
            self.close_bin()
            self.share -= 1
            for lane in range(LANES):
                self.filling[lane] = self.share * x[lane]

    cdef void close_bin(self) noexcept nogil:
        cdef int lane, slot = self.filled & (CYCLE - 1)
        cdef double cosine = self.carriers[slot].real, sine = self.carriers[slot].imag
        cdef double* old = self.bins[slot]
        for lane in range(LANES):
            self.real[0][lane] += (self.filling[lane] - old[lane]) * cosine
            self.imag[0][lane] += (self.filling[lane] - old[lane]) * sine
            self.real[1][lane] += self.filling[lane] * cosine
            self.imag[1][lane] += self.filling[lane] * sine
            self.displaced[lane], old[lane] = old[lane], self.filling[lane]
        if slot == CYCLE - 1:
            for lane in range(LANES):
                self.real[0][lane], self.imag[0][lane] = self.real[1][lane], self.imag[1][lane]
                self.real[1][lane] = self.imag[1][lane] = 0
        self.filled += 1
