"""The settled fault type and direction: of the first fault tripped for, else of the first fault seen.

The bits of a fault waver while the filters fill, and again when gaps fire and poles open. So each pass votes,
from the time the half-cycle filter has filled until a cycle and a quarter later, and the majority stands. A
start that does not outlast the full-cycle filter was switching, and is forgotten. So is a power swing. A turn of
direction, a new onset and a late trip on other phases each open a new vote. Nothing else depends on this stage.

The differential's phases stand instead if it names one that the vote left out, as at a weak end that never started,
or if a voltage is lost.
"""

cimport cython
from libc.string cimport memset

from ied._kernels.agreement cimport Agreement
from ied._kernels.element cimport (
    ALL_PHASES, CYCLE, FORWARD, HALF_WINDOW, NO_REFERENCE, QUARTER, REVERSE, Board, Element, Phasor, largest, size,
)
from ied._kernels.word cimport Bit, Phases, phases_on

cdef enum:
    VOTES = CYCLE + QUARTER

cdef double GROUND_SHARE = 0.03  # of zero sequence

FAULT_TYPES = {
    0b1001: "AG", 0b1010: "BG", 0b1100: "CG", 0b0011: "AB", 0b0110: "BC", 0b0101: "CA",
    0b1011: "ABG", 0b1110: "BCG", 0b1101: "CAG", 0b0111: "ABC",
}


cdef struct Ballot:
    int selections[16]
    int direction, cast


cdef int majority(const Ballot* ballot) noexcept nogil:
    cdef int k, most = 0
    for k in range(16):
        most = k if ballot.selections[k] > ballot.selections[most] else most
    return most


@cython.final
cdef class Verdict(Element):
    cdef Ballot open, first
    cdef bint tripped, closed, blind
    cdef Bit* selected[4]
    cdef Agreement agreement
    cdef Phases differential
    cdef int proven, since_trip
    cdef Bit* start
    cdef Bit* forward
    cdef Bit* reverse
    cdef Bit* trip
    cdef Bit* swing
    cdef Bit* lost

    def __init__(self, Board board, Agreement agreement):
        """`agreement` is None where there is no differential."""
        self.agreement = agreement
        self.bind_selection(self.selected)
        self.differential = self.phases("87L")
        self.start = self.bit("START")
        self.forward = self.bit("32F")
        self.reverse = self.bit("32R")
        self.swing = self.bit("68")
        self.lost = self.bit("LOP")
        self.trip = self.bit("TRIP")

    cdef void run(self) noexcept nogil:
        cdef int direction = self.forward.on - self.reverse.on
        cdef bint tripping = self.trip.on and not self.tripped
        cdef bint over = not self.start.on or self.q.age == 0 or direction * self.open.direction < 0
        if self.tripped and self.since_trip < VOTES and self.agreement is not None:
            self.since_trip += 1
            self.blind |= self.lost.on
            self.proven = self.proven & ALL_PHASES | phases_on(&self.differential) | self.grounded() << 3
        if self.closed:
            return
        if self.tripped:
            # The fastest trips come before the start.
            self.closed = self.open.cast >= VOTES or (over and (self.open.cast or not self.trip.on))
        elif over or (tripping and self.open.cast >= VOTES and self.spread()):
            if self.open.cast >= VOTES and self.first.cast == 0:
                self.first = self.open
            memset(&self.open, 0, sizeof(Ballot))
        self.tripped |= tripping
        if not self.start.on or self.closed or (self.swing.on and not self.tripped):
            return
        if self.open.cast < VOTES or tripping:
            self.open.direction = self.open.direction or direction
        if self.open.cast < VOTES and (self.q.age == NO_REFERENCE or self.q.age > HALF_WINDOW):
            self.open.selections[self.selection()] += 1
            self.open.cast += 1

    cdef bint grounded(self) noexcept nogil:
        """Uneven capacitors make a zero-sequence voltage, and a saturated transformer such a current"""
        cdef Phasor* currents = self.agreement.differential
        cdef bint by_current = size(currents[0] + currents[1] + currents[2]) > 3 * GROUND_SHARE * largest(currents)
        return by_current and (self.blind or size(self.q.v.zero) > GROUND_SHARE * size(self.q.v.positive))

    cdef int selection(self) noexcept nogil:
        return self.selected[0].on | self.selected[1].on << 1 | self.selected[2].on << 2 | self.selected[3].on << 3

    cdef bint spread(self) noexcept nogil:
        """A phase is selected now that the vote left out"""
        return self.selection() & ~majority(&self.open) & ALL_PHASES

    cdef Ballot* standing(self) noexcept:
        return &self.first if self.first.cast and not self.tripped else &self.open

    @property
    def fault_type(self):
        cdef Ballot* ballot = self.standing()
        cdef bint overruled = self.proven & ~majority(ballot) & ALL_PHASES
        if self.proven & ALL_PHASES and self.since_trip == VOTES and (overruled or self.blind):
            return FAULT_TYPES.get(self.proven) or FAULT_TYPES.get(self.proven ^ 0b1000)
        if not ballot.cast:
            return FAULT_TYPES.get(self.selection()) if self.tripped and not self.closed else None
        return FAULT_TYPES.get(majority(ballot))

    @property
    def direction(self):
        if self.proven & ALL_PHASES:
            return "forward"
        return {FORWARD: "forward", REVERSE: "reverse"}.get(self.standing().direction)
