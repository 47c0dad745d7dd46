"""Travelling-wave differential (TW87), on the first current wave at each end.

A fault on the line sends waves of one polarity and mode to both ends, which arrive less than the line's travel time
apart. A wave from outside enters at one end and leaves at the other, with opposite polarities. So the element needs

    cos(angle between the two alpha-beta steps) > 0.8   and   |difference of arrivals| < travel time + clock error.

A fault on a parallel line can also send like waves into both ends, so one end must have seen it forward and neither
reverse. Switching on the line and lightning that does not flash over launch true inside waves, so the differential's
supervision (87S) must confirm that charge is leaving.
"""

cimport cython
from libc.math cimport fabs, hypot

from ied._kernels.element cimport Board, Element
from ied._kernels.port cimport BLOCK, FORWARD_SEEN, Port
from ied._kernels.wave_direction cimport Wave, WaveDirection
from ied._kernels.word cimport Bit, publish

cdef double ALIKE = 0.8


@cython.final
cdef class WaveDifferential(Element):
    cdef WaveDirection waves
    cdef Port port
    cdef Wave local, remote
    cdef double window_s, lasts_s
    cdef Bit* output
    cdef Bit* supervision
    cdef Bit* guard
    cdef Bit* forward

    def __init__(self, Board board, WaveDirection waves not None, Port port not None, double window_s, double delay_s):
        self.waves, self.port = waves, port
        self.forward = self.bit("FORWARD")
        self.supervision, self.guard = self.bit("87S"), self.bit("RGUARD")
        self.output = self.bit("TW87")
        self.window_s = window_s
        self.lasts_s = delay_s + 0.5 / self.q.frequency_hz

    cdef void run(self) noexcept nogil:
        cdef bint forward = self.forward.on or self.port.flags & FORWARD_SEEN
        if self.waves.first.current_a[0] or self.waves.first.current_a[1]:
            self.local = self.waves.first
        if self.port.wave.current_a[0] or self.port.wave.current_a[1]:
            self.remote = self.port.wave
        forward = forward and not self.guard.on and not self.port.flags & BLOCK
        publish(self.output, self.supervision.on and forward and self.inside())

    cdef inline bint inside(self) noexcept nogil:
        cdef double* near = self.local.current_a
        cdef double* far = self.remote.current_a
        if self.port.clock_s() - self.local.time_s > self.lasts_s:
            return False
        if fabs(self.local.time_s - self.remote.time_s) > self.window_s:
            return False
        return near[0] * far[0] + near[1] * far[1] > ALIKE * hypot(near[0], near[1]) * hypot(far[0], far[1])
