cimport cython

from ied._kernels.both_ends cimport BothEnds
from ied._kernels.element cimport Element
from ied._kernels.word cimport Bit


cdef struct Through:  # of one phase
    double change_a, leak_a  # the smoothed increments of the through and of the differential current
    double leaked_a          # the recent peak of the latter
    double offset_a          # the differential current's DC
    double shift_a[2]        # by how much each end's DC has changed
    double flux_a[2]         # and w times the integral of that
    double load_a, left_s, longest_s


@cython.final
cdef class ThroughFault(Element):
    cdef int wary  # the phases whose current transformers may saturate
    cdef BothEnds ends
    cdef Through states[3]
    cdef double pickup_a
    cdef Bit* output
    cdef Bit* forward

    cdef void watch(self, int p, double span_s, double local, double remote, const double* earlier) noexcept nogil
