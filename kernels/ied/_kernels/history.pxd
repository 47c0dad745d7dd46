cimport cython
from libc.stdint cimport int64_t

from ied._kernels.element cimport CHANNELS


@cython.final
cdef class History:
    cdef object owned
    cdef double* samples
    cdef int64_t newest, mask
    cdef readonly double rate_hz, tick_s, first_s

    cdef inline void push(self, const double* x) noexcept nogil:
        cdef int c
        self.newest += 1
        for c in range(CHANNELS):
            self.samples[(self.newest & self.mask) * CHANNELS + c] = x[c]

    cdef inline double now_s(self) noexcept nogil:
        """The instant that the newest tick stands for"""
        return self.first_s + self.newest * self.tick_s

    cdef inline const double* tick(self, int64_t ago) noexcept nogil:
        return self.samples + ((self.newest - ago) & self.mask) * CHANNELS

    cdef inline bint reaches(self, double ago) noexcept nogil:
        return ago <= min(self.newest, self.mask) - 2

    cdef inline void between(self, double ago, double* x) noexcept nogil:
        """Linear interpolation, so many ticks back"""
        cdef int64_t whole = <int64_t> ago
        cdef const double* late = self.tick(whole)
        cdef const double* early = self.tick(whole + 1)
        cdef double u = ago - whole
        cdef int c
        for c in range(CHANNELS):
            x[c] = late[c] + u * (early[c] - late[c])

    cdef inline void smoothly(self, double ago, double* x) noexcept nogil:
        """Cubic interpolation, one tick or more back"""
        cdef int64_t whole = <int64_t> ago
        cdef double u = ago - whole, inner = (1 + u) * (2 - u) / 2, outer = u * (u - 1) / 6
        cdef const double* latest = self.tick(whole - 1)
        cdef const double* late = self.tick(whole)
        cdef const double* early = self.tick(whole + 1)
        cdef const double* earliest = self.tick(whole + 2)
        cdef int c
        for c in range(CHANNELS):
            x[c] = inner * (late[c] + u * (early[c] - late[c])) + outer * ((2 - u) * latest[c] + (1 + u) * earliest[c])
