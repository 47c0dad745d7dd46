"""The decimator's latest outputs, for the elements that look back in time."""

cimport cython

from ied._kernels.element cimport Board

import numpy as np


@cython.final
cdef class History:
    def __init__(self, Board board not None, double rate_hz, double first_s, double span_s):
        """`rate_hz` is that of the ticks, and `first_s` the instant of the first. It keeps `span_s` at least."""
        cdef double[:, ::1] samples = np.zeros((1 << int(span_s * rate_hz + 4).bit_length(), CHANNELS))
        self.owned = samples
        self.samples = &samples[0, 0]
        self.mask = samples.shape[0] - 1
        self.newest = -1
        self.rate_hz, self.first_s = rate_hz, first_s
        board.quantities.tick_s = self.tick_s = 1 / rate_hz
