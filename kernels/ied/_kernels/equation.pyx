"""A Boolean expression over bits, as a chain of tests. Each leads only to earlier ones, so none runs twice."""

cimport cython

from ied._kernels.element cimport Board

MOST_TESTS, IS_TRUE, IS_FALSE = MAX_TESTS, TRUE, FALSE


@cython.final
cdef class Equation:
    def __init__(self, Board board not None, tests, int entry):
        """`tests` holds a bit's name, where to go if it is off, and where if it is on."""
        cdef int k
        if len(tests) > MAX_TESTS or not FALSE <= entry < len(tests):
            raise ValueError("too many tests, or no such entry")
        for k, (name, if_off, if_on) in enumerate(tests):
            if not (FALSE <= if_off < k and FALSE <= if_on < k):
                raise ValueError("a test must lead to an earlier one")
            self.tests[k] = Test(board.word.bit(name), if_off, if_on)
        self.entry = entry
