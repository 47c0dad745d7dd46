cimport cython

from ied._kernels.element cimport Element, Phasor
from ied._kernels.increments cimport Increments
from ied._kernels.loops cimport LOOPS

cdef enum:
    V = 0
    U = 1
    DV = 2  # a D marks an increment
    DU = 3
    DI = 4
    SIGNALS = 5


cdef struct Sums:  # over the window, of one loop
    double u, uu, uv, vv, u_di, dv_du, di_di


@cython.final
cdef class FittedDistance(Element):
    cdef int picked  # the phases of the loop that is inside
    cdef Increments increments
    cdef double last[2][6]  # the samples and their increments, a tick ago
    cdef double halfway[SIGNALS][3]
    cdef double smoothed[SIGNALS][3]
    cdef double slope_v[3]  # the earlier voltage, a quarter cycle on from the onset
    cdef Sums sums[LOOPS]
    cdef double reach[2]
    cdef Phasor own_ohm, mutual_ohm
    cdef double smoothing, least_a
    cdef int skipped, count

    cdef void begin(self) noexcept nogil
    cdef void gather(self, const double* now) noexcept nogil
    cdef void drops(self, const double* now, const double* last, double* drop) noexcept nogil
    cdef int inside(self) noexcept nogil
