cimport cython
from libc.math cimport M_PI
from libc.stdint cimport int64_t

from ied._kernels.alignment cimport MAX_STEPS, Alignment, Step
from ied._kernels.element cimport CHANNELS, CYCLE, Element, Phasor

cdef enum:
    LANES = 2 * CHANNELS


@cython.final
cdef class BothEnds(Element):
    cdef Alignment alignment
    cdef double bins[CYCLE][LANES]  # a lane is a channel of an end, as in `Step`
    cdef double earlier[MAX_STEPS][2][3]  # for each of the alignment's steps, the currents a cycle before it
    cdef int64_t filled  # bins, since the axis last broke
    cdef double filling[LANES]
    cdef double real[2][LANES]  # the running sums, and the fresh ones
    cdef double imag[2][LANES]
    cdef double displaced[LANES]
    cdef Phasor carriers[CYCLE]
    cdef double share, reactor_s

    cdef void add(self, const Step* step, double* earlier) noexcept nogil
    cdef void close_bin(self) noexcept nogil

    cdef inline bint ready(self) noexcept nogil:
        return self.alignment.running and self.filled > CYCLE

    cdef inline Phasor voltage(self, int end, int p) noexcept nogil:
        cdef Phasor x
        x.real, x.imag = self.real[0][end * CHANNELS + p], self.imag[0][end * CHANNELS + p]
        return x

    cdef inline Phasor measured(self, int end, int p) noexcept nogil:
        """The current, with that end's half of the charging given back"""
        cdef Phasor v = self.voltage(end, p), i = self.voltage(end, 3 + p)
        cdef double siemens = 2 * M_PI * self.q.frequency_hz * self.alignment.own_f
        i.real -= siemens * v.imag
        i.imag += siemens * v.real
        return i

    cdef inline Phasor current(self, int end, int p) noexcept nogil:
        """Less that end's half of the charging and the reactors"""
        cdef Phasor v = self.voltage(end, p), i = self.voltage(end, 3 + p)
        i.real -= self.reactor_s * v.imag
        i.imag += self.reactor_s * v.real
        return i
