cimport cython

from ied._kernels.word cimport Bit

cdef enum:
    MAX_TESTS = 64
    TRUE = -1
    FALSE = -2


cdef struct Test:
    Bit* bit
    int if_off, if_on  # the next test, or TRUE or FALSE


@cython.final
cdef class Equation:
    cdef Test tests[MAX_TESTS]
    cdef int entry
    cdef Bit* cause  # the last bit that `holds` found on, or NULL

    cdef inline bint holds(self) noexcept nogil:
        cdef int at = self.entry
        cdef Test* test
        self.cause = NULL
        while at >= 0:
            test = &self.tests[at]
            at = test.if_off
            if test.bit.on:
                at, self.cause = test.if_on, test.bit
        return at == TRUE
