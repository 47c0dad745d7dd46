cimport cython

from ied._kernels.both_ends cimport BothEnds
from ied._kernels.element cimport Element, Phasor
from ied._kernels.increments cimport Increments
from ied._kernels.port cimport IDLE, STIRRED, far_open_poles
from ied._kernels.word cimport Bit


@cython.final
cdef class Agreement(Element):
    cdef Phasor differential[3]
    cdef Phasor through[3]
    cdef double charging_a  # by how much the charging current may be miscalculated
    cdef double slope       # the set one, and what the clocks add
    cdef double skew_s      # between the two ends' clocks, as the voltages show it
    cdef int exceeded       # the phases whose differential is above its restraint
    cdef BothEnds ends
    cdef Increments increments
    cdef Phasor line_ohm
    cdef double phase_v, charging_s, capacitor_ohm, pickup_a, set_slope, clock_s, dip_v, load_angle
    cdef bint vanished, agreed
    cdef int agreeing, disagreeing, implausible, unexplained
    cdef Bit* service
    cdef Bit* armed
    cdef Bit* start
    cdef Bit* idle

    cdef void measure(self) noexcept nogil
    cdef double angle(self) noexcept nogil
    cdef bint realign(self, double angle) noexcept nogil

    cdef inline int open_poles(self) noexcept nogil:
        """At either end"""
        return self.q.open_poles | far_open_poles(self.ends.alignment.flags)

    cdef inline int idle_ends(self) noexcept nogil:
        return self.idle.on + (self.ends.alignment.flags & IDLE != 0)

    cdef inline bint both_stirred(self) noexcept nogil:
        cdef int flags = self.ends.alignment.flags
        return (self.increments.stirred or self.q.open_poles) and (flags & STIRRED or far_open_poles(flags))
