cimport cython

from ied._kernels.agreement cimport Agreement
from ied._kernels.element cimport Element
from ied._kernels.through_fault cimport ThroughFault
from ied._kernels.word cimport Bit


@cython.final
cdef class PhasorDifferential(Element):
    cdef int operated, suspected  # sets of phases; the latter are counting toward it
    cdef Agreement agreement
    cdef ThroughFault through
    cdef double sequence_a
    cdef int counts[5]  # A, B, C, negative, zero
    cdef Bit* service
    cdef Bit* by_phase
    cdef Bit* by_negative
    cdef Bit* by_zero

    cdef bint unbroken(self, int p) noexcept nogil
    cdef double even_a(self, int p) noexcept nogil
    cdef bint sequence(self, int* count, double differential_a, double through_a, double load_a) noexcept nogil
