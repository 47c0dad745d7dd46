from ied._kernels.element cimport Element, Phasor
from ied._kernels.loops cimport LOOPS
from ied._kernels.word cimport Bit

cdef enum:
    SECURITY = 3  # passes in a row: half a period of the slowest ringing that gets through the filters


cdef class Zone(Element):
    cdef Phasor reach, angle, z0_over_z1, tilt, directional
    cdef double sense, behind_ohm, least_a, widest_ohm, delay_s, elapsed_s
    cdef double resistance_ohm[2]  # these three by kind of loop: ground, phase
    cdef bint mho[2]
    cdef bint quadrilateral[2]
    cdef int counts[LOOPS]
    cdef bint picked[LOOPS]
    cdef int fading
    cdef Bit* pickup[2]
    cdef Bit* timed_out[2]
    cdef Bit* selected[4]
    cdef Bit* direction
    cdef Bit* swing
    cdef Bit* load

    cdef bint inside(self, int loop) noexcept nogil
    cdef bint blocked(self) noexcept nogil
    cdef int security(self) noexcept nogil
    cdef Phasor polarizing(self, int loop) noexcept nogil
    cdef double mho_depth(self, Phasor v, Phasor i, Phasor polarizing) noexcept nogil
    cdef double quadrilateral_depth(self, int loop, Phasor v, Phasor i) noexcept nogil
