"""Phasor filters on ten lanes at once: half- and full-cycle DFT, cosine filter, and the S-transform's voice.

Each lane first passes five taps: a four-sample average, which takes out the ringing of a long line, times

    1 - exp(-w R / X) z^-1   for a current: the mimic of the line, with a null at its decaying DC offset,
    1 + z^-1                 for a voltage: the same delay,

where w = 2 pi / 32. The gain and phase of these taps at w are divided out. Then, with c[n] = exp(-j w n),

    half[n]   = half[n-1] + (y[n] + y[n-16]) c[n]
    full[n]   = (half[n] + half[n-16]) / 2
    cosine[n] = (u[n] + j u[n-8]) c[n],   u[n] = Re(full[n] / c[n]), the cosine correlation

in RMS, with c centred on the window. The recursion is replaced by a fresh sum every half cycle, so rounding
cannot pile up and no value outlives its window. Windows: 20, 36 and 44 passes.

The voice has the S-transform's Gaussian g[k] = exp(-(k / 32)^2 / (2 0.7^2)) on the sample k passes old, with its
peak on the newest and its future half cut off. It ends after 40 passes, for a window of 44 again: the longest that
zone 1's margins allow for. A window so cut would let in DC, the harmonics and the negative-frequency image. So
samples a cycle apart share one weight, in proportion to g, which is the least-squares fit of them all under g:

    voice[n] = full[n] - sum s[k] (full[n-k] - full[n-k-1]),   s[k] = g[k+32] / (g[k] + g[k+32]),   k = 0 to 7
"""

cimport cython

from ied._kernels.element cimport (
    CYCLE, HALF, QUARTER, SMOOTHING, Board, Element, Phasor, Quantities, components, dot, scaled,
)

from cmath import pi, rect
from math import exp

cdef enum:
    LANES = 10  # in the order of `Phasors`
    TAPS = SMOOTHING + 1
    INPUTS = 8  # a power of two above TAPS

cdef double ALPHA = 0.7  # the Gaussian's standard deviation, in cycles


@cython.final
cdef class Filters(Element):
    cdef double taps[TAPS][LANES]
    cdef double inputs[INPUTS][LANES]
    cdef double smoothed[HALF][LANES]
    cdef double real[LANES]
    cdef double imag[LANES]
    cdef double fresh_real[LANES]
    cdef double fresh_imag[LANES]
    cdef Phasor gain[LANES]
    cdef Phasor halves[HALF][LANES]
    cdef Phasor carriers[CYCLE]
    cdef Phasor axis[LANES]
    cdef double correlations[QUARTER][LANES]
    cdef Phasor fulls[QUARTER][LANES]
    cdef double voice_weights[QUARTER + 1]
    cdef bint use_half, use_cosine, use_voice

    def __init__(self, Board board, str kind, Phasor z1, Phasor z0):
        self.use_half = kind == "half-cycle"
        self.use_cosine = kind == "cosine"
        self.use_voice = kind == "s-transform"
        gaussian = [exp(-0.5 * (n / (ALPHA * CYCLE)) ** 2) for n in range(CYCLE + QUARTER)]
        shares = [1] + [gaussian[n + CYCLE] / (gaussian[n] + gaussian[n + CYCLE]) for n in range(QUARTER)] + [0]
        for n in range(QUARTER + 1):
            self.voice_weights[n] = shares[n] - shares[n + 1]
        step = 2 * pi / CYCLE
        for n in range(CYCLE):
            self.carriers[n] = rect(1, step * n)
        voltage, current, residual = 1, -exp(-step * z1.real / z1.imag), -exp(-step * z0.real / z0.imag)
        for lane, second in enumerate([voltage] * 3 + [current] * 3 + [voltage] * 3 + [residual]):
            taps = [1] + [1 + second] * (SMOOTHING - 1) + [second]
            response = 0
            for k in range(TAPS):
                self.taps[k][<int> lane] = taps[k]
                response += taps[k] * rect(1, -step * k)
            self.gain[<int> lane] = 2 ** 0.5 / HALF / response
            self.axis[<int> lane] = response / abs(response) * rect(1, step / 2)

    cdef void run(self) noexcept nogil:
        cdef Quantities* q = self.q
        q.carrier = self.carriers[q.passes & (CYCLE - 1)]
        self.slide()
        if self.use_cosine:
            self.cosine()
        elif self.use_voice:
            self.voice()
        else:
            q.chosen = q.half if self.use_half else q.full
        q.v = components(q.full.v, q.lag)
        q.i = components(q.full.i, q.lag)

    cdef inline void slide(self) noexcept nogil:
        cdef Quantities* q = self.q
        cdef Phasor* half = <Phasor*> &q.half
        cdef Phasor* full = <Phasor*> &q.full
        cdef double* x = self.inputs[q.passes & (INPUTS - 1)]
        cdef double y[LANES]
        cdef double both, cosine = q.carrier.real, sine = q.carrier.imag
        cdef Phasor total
        cdef int lane, k, slot = q.passes & (HALF - 1)
        for k in range(3):
            x[k], x[3 + k], x[6 + k] = q.sample[k], q.sample[3 + k], q.capacitor_sample[k]
        x[9] = (q.sample[3] + q.sample[4] + q.sample[5]) * (1 / 3.0)
        for lane in range(LANES):
            y[lane] = 0
        for k in range(TAPS):
            x = self.inputs[(q.passes - k) & (INPUTS - 1)]
            for lane in range(LANES):
                y[lane] += self.taps[k][lane] * x[lane]
        for lane in range(LANES):
            both = y[lane] + self.smoothed[slot][lane]
            self.smoothed[slot][lane] = y[lane]
            self.real[lane] += both * cosine
            self.imag[lane] -= both * sine
            self.fresh_real[lane] += y[lane] * cosine
            self.fresh_imag[lane] -= y[lane] * sine
        if slot == HALF - 1:
            for lane in range(LANES):
                self.real[lane], self.imag[lane] = self.fresh_real[lane], self.fresh_imag[lane]
                self.fresh_real[lane] = self.fresh_imag[lane] = 0
        for lane in range(LANES):
            total.real, total.imag = self.real[lane], self.imag[lane]
            total = total * self.gain[lane]
            half[lane] = total
            full[lane] = scaled(total + self.halves[slot][lane], 0.5)
            self.halves[slot][lane] = total

    cdef inline void cosine(self) noexcept nogil:
        cdef Phasor* full = <Phasor*> &self.q.full
        cdef Phasor* chosen = <Phasor*> &self.q.chosen
        cdef Phasor back, pair
        cdef int lane, slot = self.q.passes & (QUARTER - 1)
        for lane in range(LANES):
            back = (self.q.carrier * self.axis[lane]).conjugate()
            pair.real, pair.imag = dot(full[lane], back), self.correlations[slot][lane]
            self.correlations[slot][lane] = pair.real
            chosen[lane] = pair * back

    cdef void voice(self) noexcept nogil:
        cdef Phasor* full = <Phasor*> &self.q.full
        cdef Phasor* chosen = <Phasor*> &self.q.chosen
        cdef Phasor total
        cdef int lane, k, slot = self.q.passes & (QUARTER - 1)
        for lane in range(LANES):
            total = scaled(full[lane], self.voice_weights[0])
            for k in range(1, QUARTER + 1):
                total = total + scaled(self.fulls[(slot - k) & (QUARTER - 1)][lane], self.voice_weights[k])
            self.fulls[slot][lane] = full[lane]
            chosen[lane] = total
