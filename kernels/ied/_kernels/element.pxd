from libc.math cimport sqrt
from libc.stdint cimport int64_t

from ied._kernels.word cimport Bit, Phases, Word

ctypedef double complex Phasor  # RMS; constant for a steady signal at the tracked frequency

cdef enum:
    CHANNELS = 6     # va vb vc ia ib ic
    LONGEST_RUN = 32  # input samples that the front end takes in one go
    CYCLE = 32       # protection passes per tracked cycle
    HALF = 16
    QUARTER = 8
    SMOOTHING = 4    # passes that the low-pass ahead of the DFT adds to its window
    HALF_WINDOW = 20  # passes until a change has gone through the half-cycle filter
    FULL_WINDOW = 36  # and through the full-cycle one
    NO_REFERENCE = -1
    ALL_PHASES = 7  # bit p of a set of phases stands for phase p
    FORWARD = 1
    REVERSE = -1


cdef struct Phasors:
    Phasor v[3]
    Phasor i[3]
    Phasor capacitor[3]  # voltage across the line's own series capacitors
    Phasor i0            # zero-sequence current, cleared of DC by its own time constant


cdef struct Sequence:
    Phasor zero, positive, negative


cdef struct Quantities:
    # history
    double tick_s        # time between two ticks, the decimator's outputs
    # resampler
    int64_t passes       # number of the present pass
    double time_s        # the instant that this pass's samples stand for
    double period_s      # time since the pass before
    double sample[CHANNELS]
    # screen
    int64_t good_since   # first input sample after the last gap too long to bridge
    # capacitor
    double capacitor_sample[3]
    # filters
    Phasors half, full, chosen
    Phasor carrier       # a phasor X stands for the sample sqrt(2) Re(X carrier)
    Sequence v, i        # from the full-cycle filter
    # tracker
    double frequency_hz
    Phasor lag[3]        # each phase against phase A in the positive sequence
    int settled          # passes since good_since, up to a few cycles
    # poles
    int open_poles       # a set of phases
    # disturbance detector
    double increment[CHANNELS]  # the samples less those a cycle earlier
    int age              # passes since the onset, or NO_REFERENCE
    bint confirmed       # the change of current has lasted
    Phasors before       # the reference: the state before the onset
    Phasors change       # the present state less the reference
    # onset
    int ungrounded       # the phases of a fault that began without ground, or 0
    # memory
    Phasor polarizing    # positive-sequence voltage, remembered through a fault


cdef class Board:
    cdef Quantities quantities
    cdef readonly Word word


cdef class Element:
    cdef Board board
    cdef Quantities* q

    cdef Bit* bit(self, str name) except NULL
    cdef Phases phases(self, str stem) except *
    cdef void bind_selection(self, Bit** bits) except *
    cdef void run(self) noexcept nogil


cdef inline double dot(Phasor a, Phasor b) noexcept nogil:
    """Re(a conj(b))"""
    return a.real * b.real + a.imag * b.imag


cdef inline double cross(Phasor a, Phasor b) noexcept nogil:
    """Im(a conj(b)): positive where a leads b"""
    return a.imag * b.real - a.real * b.imag


cdef inline double square(Phasor a) noexcept nogil:
    return dot(a, a)


cdef inline double size(Phasor a) noexcept nogil:
    return sqrt(square(a))


cdef inline Phasor scaled(Phasor a, double factor) noexcept nogil:
    a.real *= factor
    a.imag *= factor
    return a


cdef inline double largest(const Phasor* x) noexcept nogil:
    return sqrt(max(square(x[0]), square(x[1]), square(x[2])))


cdef inline double smallest(const Phasor* x) noexcept nogil:
    return sqrt(min(square(x[0]), square(x[1]), square(x[2])))


cdef inline int following(int phase) noexcept nogil:
    return 0 if phase == 2 else phase + 1


cdef inline int pair(int phase) noexcept nogil:
    """The set of phases AB for 0, BC for 1, CA for 2"""
    return 1 << phase | 1 << following(phase)


cdef inline bint several(int phases) noexcept nogil:
    return phases & (phases - 1) != 0


cdef inline bint partly_open(const Quantities* q) noexcept nogil:
    """The breaker itself unbalances the line"""
    return 0 < q.open_poles < ALL_PHASES


cdef inline Phasor between(const Phasor* x, int phase) noexcept nogil:
    """Phase-to-phase quantity: AB for 0, BC for 1, CA for 2"""
    return x[phase] - x[following(phase)]


cdef inline Sequence components(const Phasor* x, const Phasor* lag) noexcept nogil:
    cdef Sequence s
    s.zero = scaled(x[0] + x[1] + x[2], 1 / 3.0)
    s.positive = scaled(x[0] + x[1] * lag[2] + x[2] * lag[1], 1 / 3.0)
    s.negative = x[0] - s.zero - s.positive
    return s


cdef inline bint lasted(int* count, bint condition, int passes) noexcept nogil:
    """Pickup timer: true once the condition has held for so many passes in a row"""
    count[0] = min(count[0] + 1, passes) if condition else 0
    return count[0] >= passes


cdef inline bint lingers(int* count, bint condition, int passes) noexcept nogil:
    """Dropout timer: true until the condition has been absent for so many passes in a row"""
    count[0] = passes if condition else max(count[0] - 1, 0)
    return count[0] > 0


cdef inline bint lasted_s(double* elapsed_s, bint condition, double delay_s, double step_s) noexcept nogil:
    """Pickup timer: true from `delay_s` after the condition came"""
    cdef bint due = condition and elapsed_s[0] >= delay_s - step_s / 2
    elapsed_s[0] = min(elapsed_s[0] + step_s, delay_s) if condition else 0
    return due


cdef inline bint lingers_s(double* left_s, bint condition, double delay_s, double step_s) noexcept nogil:
    """Dropout timer: true until `delay_s` after the condition went"""
    cdef bint held = condition or left_s[0] > step_s / 2
    left_s[0] = delay_s if condition else max(left_s[0] - step_s, 0.0)
    return held


cdef inline bint unbalanced(Sequence i, double least_a) noexcept nogil:
    """More negative- or zero-sequence current than the tenth that an untransposed line can make"""
    return sqrt(max(square(i.negative), square(i.zero))) > least_a / 3 + 0.1 * size(i.positive)
