# The six fault loops. 0, 1, 2 are AG, BG, CG and 3, 4, 5 are AB, BC, CA.

from ied._kernels.element cimport Phasor, Phasors, between, following, pair, scaled

cdef enum:
    LOOPS = 6
    GROUND_LOOPS = 3


cdef inline int loop_phases(int loop) noexcept nogil:
    return 1 << loop if loop < GROUND_LOOPS else pair(loop - GROUND_LOOPS)


cdef inline Phasor across(const Phasor* x, int loop) noexcept nogil:
    return x[loop] if loop < GROUND_LOOPS else between(x, loop - GROUND_LOOPS)


cdef inline double loop_value(const double* x, int loop) noexcept nogil:
    return x[loop] if loop < GROUND_LOOPS else x[loop - GROUND_LOOPS] - x[following(loop - GROUND_LOOPS)]


cdef inline Phasor loop_current(const Phasors* state, int loop, Phasor z0_over_z1) noexcept nogil:
    """A ground loop's is I + 3 k0 I0, with the two parts cleared of DC by their own time constants"""
    if loop >= GROUND_LOOPS:
        return across(state.i, loop)
    return state.i[loop] - scaled(state.i[0] + state.i[1] + state.i[2], 1 / 3.0) + z0_over_z1 * state.i0
