"""Trip logic: TRIPA, TRIPB and TRIPC follow the trip equation and are sealed in. TRIP is any of them.

Each stays on for the shortest duration at least, and then until the equation is false and the breaker has
interrupted that phase's current: a contact must not be asked to break the trip coil's current.

Where single-pole tripping is set, one pole trips if the fast elements, or else the phase selection, name one phase.
All three trip if they name more or none, if the three-pole equation holds, if another pole is open, or if an element
that names no phase still calls when the tripped pole has been open for as long as it takes to reset.
"""

cimport cython

from ied._kernels.element cimport (
    ALL_PHASES, HALF_WINDOW, NO_REFERENCE, Board, Element, Quantities, lasted_s, several, square,
)
from ied._kernels.equation cimport Equation
from ied._kernels.word cimport Bit, Phases, phases_on, publish, publish_phases

cdef enum:
    NAMING = 4

cdef double RESET_CYCLES = 2.5
cdef double SELECTION_CYCLES = 1  # the longest that a trip waits to learn its phase


@cython.final
cdef class Trip(Element):
    cdef Equation equation, three_pole
    cdef Phases outputs, selected
    cdef Phases naming[NAMING]
    cdef Bit* trip
    cdef Bit* armed
    cdef Bit* first
    cdef double shortest_s, open_a, waited_s, open_s
    cdef double elapsed_s[3]
    cdef int poles
    cdef bint tripped

    def __init__(self, Board board, Equation equation not None, Equation three_pole, double shortest_s, double open_a):
        """With no `three_pole`, every trip is."""
        self.equation, self.three_pole = equation, three_pole
        self.armed = self.bit("ARMED")
        self.selected = self.phases("FS")
        for k, stem in enumerate(["TD21", "87L", "87S", "DT"]):
            self.naming[<int> k] = self.phases(stem)
        self.trip = self.bit("TRIP")
        self.outputs = self.phases("TRIP")
        self.shortest_s = shortest_s
        self.open_a = open_a

    @property
    def tripped_by(self):
        """The bit that caused the first trip."""
        return self.board.word.names[self.first.index] if self.first else None

    cdef void run(self) noexcept nogil:
        cdef bint called = self.equation.holds()
        cdef int p, poles = ALL_PHASES if called else 0
        if self.three_pole is not None:
            poles = self.choose(called)
        if not (poles or self.poles):
            return
        if not self.tripped:
            self.tripped, self.first = True, self.equation.cause
        for p in range(3):
            self.elapsed_s[p] = self.elapsed_s[p] + self.q.tick_s if self.poles >> p & 1 else 0
            if self.poles >> p & 1 and (called or self.sealed(p)):
                poles |= 1 << p
        self.poles = ALL_PHASES if poles and self.poles == ALL_PHASES else poles
        publish(self.trip, self.poles)
        publish_phases(&self.outputs, self.poles)

    cdef inline bint sealed(self, int p) noexcept nogil:
        """Disarmed, the relay cannot tell that the current has stopped"""
        if self.elapsed_s[p] < self.shortest_s or not self.armed.on:
            return True
        return square(self.q.full.i[p]) > self.open_a ** 2

    cdef inline int choose(self, bint called) noexcept nogil:
        cdef Quantities* q = self.q
        cdef double cycle_s = 1 / q.frequency_hz
        cdef bint impatient = lasted_s(&self.waited_s, called, SELECTION_CYCLES * cycle_s, q.tick_s)
        cdef bint stubborn = lasted_s(&self.open_s, q.open_poles, RESET_CYCLES * cycle_s, q.tick_s)
        cdef int k, phases = 0
        if not called:
            return 0
        for k in range(NAMING):
            phases |= phases_on(&self.naming[k])
        if (stubborn and not phases) or self.three_pole.holds():
            return ALL_PHASES
        phases |= self.poles
        if not phases and (q.age == NO_REFERENCE or q.age > HALF_WINDOW):
            phases = phases_on(&self.selected)
        if not phases:
            return ALL_PHASES if impatient else 0
        return ALL_PHASES if several(phases | q.open_poles) else phases
