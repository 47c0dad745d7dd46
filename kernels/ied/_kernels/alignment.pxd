cimport cython
from libc.stdint cimport int64_t

from ied._kernels.element cimport CHANNELS, Element
from ied._kernels.history cimport History
from ied._kernels.port cimport Port
from ied._kernels.word cimport Bit

cdef enum:
    MAX_STEPS = 48  # twice what a 16 kHz end sends for each tick of an 800 Hz one
    LOCAL = 0
    REMOTE = 1


cdef struct Step:
    double span_s
    double mean[2][CHANNELS]  # by end; the currents are less that end's half of the charging current
    bint fresh                # it does not follow the step before


@cython.final
cdef class Alignment(Element):
    cdef Step steps[MAX_STEPS]
    cdef int count
    cdef int flags           # the far end's, at the latest step
    cdef bint doubtful       # something was bridged, at either end or on the link
    cdef double coarsest_s   # the longer of the two ends' ticks
    cdef double lateness_s   # of the far end's signals, beyond what their times say
    cdef History history
    cdef Port port
    cdef int64_t next
    cdef double last[2][CHANNELS]
    cdef double cursor_s, own_f, mutual_f
    cdef bint running, fresh, armed_both
    cdef Bit* armed
    cdef Bit* bad_data

    cdef bint advance(self) noexcept nogil
    cdef void emit(self, double span_s, const double* now) noexcept nogil
