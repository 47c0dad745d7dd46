cimport cython

from ied._kernels.element cimport CHANNELS, Element
from ied._kernels.history cimport History
from ied._kernels.word cimport Bit


cdef struct Watch:  # of the voltages, or of the currents
    double size        # the largest increment now
    double background
    double recent[2]   # peaks that the background has not taken in yet
    double pickup, faint, calm


@cython.final
cdef class Increments(Element):
    cdef double change[CHANNELS]
    cdef double before[CHANNELS]  # the samples a cycle earlier
    cdef int age                  # ticks since the onset, or NO_REFERENCE
    cdef int spread               # further ticks over which the decimator spreads a jump of the samples
    cdef int jump                 # the same, allowing for a recorder's filter
    cdef double cycle             # in ticks
    cdef bint closed, rested      # at the onset: every pole carried current; the line was live and undisturbed
    cdef bint stirred             # this end has lately noticed something, however little
    cdef History history
    cdef Watch watches[2]
    cdef double live_v, stirred_s, doubt_s
    cdef int stretch, in_stretch
    cdef Bit* armed
    cdef Bit* bad_data
    cdef Bit* lost
    cdef Bit* start
    cdef Bit* idle

    cdef void learn(self) noexcept nogil
    cdef bint at_rest(self) noexcept nogil
