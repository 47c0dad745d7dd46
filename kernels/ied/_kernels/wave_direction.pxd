cimport cython
from libc.stdint cimport int64_t

from ied._kernels.directional cimport Directional, Pointer
from ied._kernels.fronts cimport FrontDetector, Step
from ied._kernels.history cimport History
from ied._kernels.word cimport Bit


cdef struct Wave:
    double time_s
    double current_a[2]  # alpha, beta; zeros for no wave


@cython.final
cdef class WaveDirection(Directional):
    cdef Wave first  # of the present disturbance
    cdef FrontDetector fronts
    cdef History history
    cdef Pointer output
    cdef int64_t seen
    cdef double sample_s, least_a, surge_ohm, recent_a, recent_until_s
    cdef int direction
    cdef Bit* armed

    cdef void take(self, const Step* step) noexcept nogil
