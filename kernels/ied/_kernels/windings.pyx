"""The front end of the transformer differential: both windings' currents, 32 times a cycle, on one base.

The six currents share a decimator and a resampler of their own, so that both windings are filtered alike. A sample
with any of them missing is left out, and nothing is put in its place: a guess would be differential current. Each
winding's three are then mixed by a matrix that the settings give, for the ratio and the vector group.

Currents are positive into the transformer. Delay: that of the decimator and the resampler.
"""

cimport cython

from ied._kernels.element cimport Element
from ied._kernels.word cimport Word


@cython.final
cdef class Windings:
    def __init__(self, double rate_hz, double frequency_hz, weights):
        """`weights` has three rows for the primary and three for the secondary, from amperes to per unit."""
        cdef int row, p
        self.board = Board(Word(rate_hz, None, None), frequency_hz)
        self.decimator = Decimator(rate_hz)
        self.resampler = Resampler(self.board, rate_hz / self.decimator.factor, 0)
        for row in range(CHANNELS):
            for p in range(3):
                self.weights[row][p] = weights[row][p]

    cdef void take(self, double frequency_hz, double* currents) noexcept nogil:
        """The next six, once the resampler is due"""
        cdef const double* x
        cdef int row
        self.board.quantities.frequency_hz = frequency_hz
        (<Element> self.resampler).run()
        for row in range(CHANNELS):
            x = self.board.quantities.sample + row // 3 * 3
            currents[row] = self.weights[row][0] * x[0] + self.weights[row][1] * x[1] + self.weights[row][2] * x[2]
