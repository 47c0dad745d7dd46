"""A bit that follows an equation, after a pickup and a dropout delay."""

cimport cython

from ied._kernels.element cimport Board, Element, lasted_s, lingers_s
from ied._kernels.equation cimport Equation
from ied._kernels.word cimport Bit, publish


@cython.final
cdef class Output(Element):
    cdef Equation equation
    cdef double pickup_s, dropout_s, elapsed_s, left_s
    cdef Bit* output

    def __init__(self, Board board, str name, Equation equation not None, double pickup_s, double dropout_s):
        self.output = self.bit(name)
        self.equation = equation
        self.pickup_s, self.dropout_s = pickup_s, dropout_s

    cdef void run(self) noexcept nogil:
        cdef bint picked = lasted_s(&self.elapsed_s, self.equation.holds(), self.pickup_s, self.q.tick_s)
        publish(self.output, lingers_s(&self.left_s, picked, self.dropout_s, self.q.tick_s))
