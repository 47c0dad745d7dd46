"""Outside-fault detector (87EXT): finds the phases whose current transformers may be about to saturate.

A transformer reproduces the first milliseconds of any current. In those, an outside fault changes the through
current, (local - remote) / 2, and not the differential one, local + remote. A fault on the line changes the
differential at least twice as much as the through current, since both ends feed it at first. So a phase turns wary when

    |change of through| > pickup + the recent peak of |change of differential|,

unless some has leaked and both ends see the fault in front: series capacitors make a through current swing then too.
It also turns wary when an end's DC has built up as much flux as the natural current does. A reactor, a transformer's
inrush or load that has just been taken up leaves little DC, but for long enough to saturate any core.

It stays wary for six cycles, and for up to three seconds while its through current keeps exceeding the earlier load: a
saturated transformer recovers in each cycle for long enough to show that. So it does while the differential current
holds DC, which a saturated transformer loses. Bridged samples make all phases wary: they may have hidden the evidence.
"""

cimport cython
from libc.math cimport M_PI, M_SQRT2, fabs

from ied._kernels.alignment cimport LOCAL, REMOTE, Step
from ied._kernels.element cimport CYCLE, Board, size
from ied._kernels.port cimport FORWARD_SEEN
from ied._kernels.word cimport publish

cdef double SMOOTHING_S = 0.5e-3
cdef double WARY_CYCLES = 6, LONGEST_S = 3
cdef double FADING_CYCLES = 0.5, OFFSET_CYCLES = 2
cdef double SHIFT_S = 1, FLUX_S = 0.3  # over which each is forgotten
cdef double FLUX = 8                   # times the pickup
cdef double ABOVE_LOAD = 1.3


@cython.final
cdef class ThroughFault(Element):
    def __init__(self, Board board, BothEnds ends not None, double pickup_a):
        self.ends = ends
        self.forward = self.bit("FORWARD")
        self.output = self.bit("87EXT")
        self.pickup_a = M_SQRT2 * pickup_a

    cdef void run(self) noexcept nogil:
        cdef const Step* step
        cdef int k, p, wary = 0
        for p in range(3):
            if not self.ends.ready() or self.q.settled < 2 * CYCLE:  # the cycle before is not known yet
                self.states[p] = Through(0, 0, 0, 0, [0, 0], [0, 0], 0, 0, 0)
                continue
            for k in range(self.ends.alignment.count):
                step = &self.ends.alignment.steps[k]
                self.watch(p, step.span_s, step.mean[LOCAL][3 + p], step.mean[REMOTE][3 + p], self.ends.earlier[k][0])
            wary |= (self.states[p].left_s > 0) << p
        self.wary = wary
        publish(self.output, wary)

    cdef void watch(self, int p, double span_s, double local, double remote, const double* earlier) noexcept nogil:
        cdef Through* state = &self.states[p]
        cdef double weight = span_s / (span_s + SMOOTHING_S), near = local - earlier[p], far = remote - earlier[3 + p]
        cdef double cycles = span_s * self.q.frequency_hz
        cdef bint evident
        cdef int end
        state.change_a += weight * ((near - far) / 2 - state.change_a) + 1e-20
        state.leak_a += weight * (near + far - state.leak_a) + 1e-20
        state.offset_a += span_s * self.q.frequency_hz / OFFSET_CYCLES * (local + remote - state.offset_a) + 1e-20
        state.leaked_a = max(fabs(state.leak_a), state.leaked_a * (1 - span_s * self.q.frequency_hz / FADING_CYCLES))
        evident = fabs(state.change_a) > self.pickup_a + (fabs(state.leak_a) if state.left_s > 0 else state.leaked_a)
        if state.left_s <= 0 and self.forward.on and self.ends.alignment.flags & FORWARD_SEEN:
            evident &= state.leaked_a < self.pickup_a
        for end in range(2):
            state.shift_a[end] += cycles * (far if end else near) - span_s / SHIFT_S * state.shift_a[end] + 1e-20
            state.flux_a[end] += 2 * M_PI * cycles * state.shift_a[end] - span_s / FLUX_S * state.flux_a[end]
            evident |= fabs(state.flux_a[end]) > FLUX * self.pickup_a
        evident |= self.ends.alignment.doubtful
        if evident:
            if state.left_s <= 0:
                state.load_a = size(self.ends.current(LOCAL, p) - self.ends.current(REMOTE, p)) / M_SQRT2
            state.longest_s = LONGEST_S
        elif state.left_s > 0 and state.longest_s > 0:
            evident = fabs(local - remote) / 2 > ABOVE_LOAD * state.load_a + self.pickup_a + fabs(local + remote)
            evident |= fabs(state.offset_a) > self.pickup_a
        state.left_s = WARY_CYCLES / self.q.frequency_hz if evident else max(state.left_s - span_s, 0.0)
        state.longest_s = max(state.longest_s - span_s, 0.0)
