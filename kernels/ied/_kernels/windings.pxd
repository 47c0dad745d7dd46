cimport cython
from libc.math cimport fabs

from ied._kernels.decimator cimport Decimator
from ied._kernels.element cimport CHANNELS, Board
from ied._kernels.resampler cimport Resampler
from ied._kernels.screen cimport FLOOR, LARGEST

cdef enum:
    SECOND_CHANNELS = 3


@cython.final
cdef class Windings:
    cdef Board board  # its own, for the resampler to write to
    cdef Decimator decimator
    cdef Resampler resampler
    cdef double weights[CHANNELS][3]
    cdef bint spoiled  # a sample was missing; whoever reads this clears it

    cdef void take(self, double frequency_hz, double* currents) noexcept nogil

    cdef inline void run(self, const double* raw, const double* second, int count) noexcept nogil:
        """Take the relay's six channels, and the second currents or NULL"""
        cdef double x[CHANNELS]
        cdef double total
        cdef int n, p
        if second == NULL:
            self.spoiled = True
            return
        for n in range(count):
            total = 0
            for p in range(3):
                x[p], x[3 + p] = raw[n * CHANNELS + 3 + p] + FLOOR, second[n * SECOND_CHANNELS + p] + FLOOR
                total += fabs(x[p]) + fabs(x[3 + p])
            if not total < LARGEST:
                self.spoiled = True
            elif self.decimator.run(x, 1):
                self.resampler.push(self.decimator.output)
