"""What stands between the primary circuit and a sample: linear filters and an iron core.

Rows are samples and columns are channels. Both keep their state from one call to the next, and neither changes the
sign of its input.
"""

from libc.math cimport copysign, fabs


cdef class Poles:
    """A filter as the sum of the real parts of its partial fractions, each under the trapezoidal rule:

        y[n] = pole y[n-1] + gain (x[n] + x[n-1])

    Unlike a polynomial in z, this stays accurate with poles a million times slower than the sampling.
    """

    cdef const double complex[::1] poles, gains
    cdef double[:, ::1] real, imag
    cdef double[::1] last

    def __init__(self, poles, gains, state, last):
        """`state` holds y[-1] with a row for each pole, and `last` is x[-1]."""
        self.poles, self.gains = poles, gains
        self.real, self.imag, self.last = state.real.copy(), state.imag.copy(), last.copy()

    def run(self, const double[:, ::1] samples, Py_ssize_t stride, double[:, ::1] out):
        """Each row of `out` takes `stride` samples, and gets the output at the last of them."""
        cdef Py_ssize_t row, n, k, channel, channels = self.last.shape[0]
        cdef const double* now
        cdef const double* before
        cdef double* real
        cdef double* imag
        cdef double x, turned, pole_real, pole_imag, gain_real, gain_imag
        if not out.shape[0]:
            return
        with nogil:
            out[:, :] = 0
            for k in range(self.poles.shape[0]):
                real, imag, before = &self.real[k, 0], &self.imag[k, 0], &self.last[0]
                pole_real, pole_imag = self.poles[k].real, self.poles[k].imag
                gain_real, gain_imag = self.gains[k].real, self.gains[k].imag
                for row in range(out.shape[0]):
                    for n in range(row * stride, (row + 1) * stride):
                        now = &samples[n, 0]
                        for channel in range(channels):
                            x = now[channel] + before[channel]
                            turned = pole_real * real[channel] - pole_imag * imag[channel] + gain_real * x
                            imag[channel] = pole_real * imag[channel] + pole_imag * real[channel] + gain_imag * x
                            real[channel] = turned
                        before = now
                    for channel in range(channels):
                        out[row, channel] += real[channel]
            for channel in range(channels):
                self.last[channel] = samples[out.shape[0] * stride - 1, channel]


cdef class Cores:
    """Current transformers with a resistive burden:

        d flux / d(wt) = secondary = primary - magnetizing
        magnetizing = (|flux| - 1) / reactance with the sign of the flux, or 0 while |flux| <= 1

    Flux is per unit of the knee, currents of the peak that just reaches it, and the saturated reactance of
    the burden. The magnetizing current is integrated by backward Euler, which cannot ring at any step.
    """

    cdef double[::1] flux, last
    cdef double step_rad, reactance

    def __init__(self, flux, last, double step_rad, double reactance):
        """`flux` and `last` are each core's flux and primary current, one sample before the first."""
        self.flux, self.last, self.step_rad, self.reactance = flux.copy(), last.copy(), step_rad, reactance

    def run(self, double[:, ::1] currents):
        """Turn primary currents into secondary ones."""
        cdef Py_ssize_t n, k
        cdef double magnetizing, flux
        with nogil:
            for n in range(currents.shape[0]):
                for k in range(self.flux.shape[0]):
                    flux = self.flux[k] + self.step_rad * (currents[n, k] + self.last[k]) / 2
                    magnetizing = copysign(max(fabs(flux) - 1, 0.0), flux) / (self.reactance + self.step_rad)
                    self.flux[k], self.last[k] = flux - self.step_rad * magnetizing, currents[n, k]
                    currents[n, k] -= magnetizing
