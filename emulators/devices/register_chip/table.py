"""All that a register chip does on its bus, as data, and the look-ups that follow from it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, NamedTuple

from ...core.facts import Field, Register, Rule
from .rows import Bits, Row, flat

STAYS: Final = (-1, -1)  # as a window: no auto-increment
EVERY_ADDRESS: Final = (0x00, 0xFF)


class Pointer(NamedTuple):
    """The first byte of a write, and where it goes after each data byte."""

    mask: int = 0xFF  # of its bits that are a register's address
    # By its other bits: the first and last address of the loop that it steps through. Any others are reserved.
    windows: dict[int, tuple[int, int]] | None = None
    rolls_over: tuple[int, ...] = ()  # after these addresses comes 0
    steps_if: str = ""  # a field that turns auto-increment on
    takes_bursts: bool = True  # otherwise the chip ignores all but the first data byte
    nacks_others: bool = False  # a byte that names no register
    reset: int | None = None
    shown_in: str = ""  # a register that reads with the pointer's other bits in place of its own


class Call(NamedTuple):
    """A write of exactly these bytes to an address that all such chips hear, and then a STOP."""

    address: int
    data: tuple[int, ...]


class Group(NamedTuple):
    """A further address, which a register holds times 2, and the field that turns it on."""

    enable: str
    register: str


class Pages(NamedTuple):
    select: str  # a register
    names: tuple[str, ...]  # of each page
    lock: str = ""  # a register that must hold the key for each write to `select`
    key: int = 0


class Sleep(NamedTuple):
    awake: dict[str, int]  # the fields and pins that must have these values for any output to light
    wait: Rule | None = None  # from waking to the first write of an output


class Slot:
    """Where one field's value is kept. Cells are the registers, then the pins and a chip's own state."""

    def __init__(self, name: str, cell: int, place: Bits, is_element: bool, element: int = 0) -> None:
        self.name = name
        self.cell = cell
        self.shift = place.lowest + element * place.width
        self.width = place.width
        self.most = (1 << place.width) - 1
        self.because = place.because
        self.is_element = is_element

    def of(self, value: int) -> int:
        return value >> self.shift & self.most


class Entry:
    """One register of a table."""

    def __init__(self, cell: int, row: Row) -> None:
        self.cell = cell
        self.register = row.register
        self.name = row.register.name
        self.address = row.register.address or 0
        self.traits = row.traits
        self.latch = row.traits.takes_effect
        self.number = row.number or 0
        self.keeps_a_value = row.register.default is not None
        self.ones = row.register.lowest
        self.mask = row.register.highest
        self.slots: list[Slot] = []
        self.mates = [self]
        self.targets = [self] if self.keeps_a_value else []  # of a write

    def fitted(self, byte: int) -> int:
        """With its fixed bits."""
        return (byte | self.ones) & self.mask


class Table:
    def __init__(
        self,
        registers: Sequence[list[Row]],
        pointer: Pointer = Pointer(),  # noqa: B008
        software_reset: Call | None = None,
        reset_pin: str = "",
        groups: tuple[Group, ...] = (),
        pages: Pages | None = None,
        sleep: Sleep | None = None,
        broadcast: int | None = None,
        nacks_reads: bool = False,
        timeout_ps: int = 0,
        inputs: tuple[str, ...] = (),
        state: dict[str, Bits] | None = None,
    ) -> None:
        """Formulas read the pins in `inputs` as fields, and so the `state` that a chip's own code keeps."""
        self.pointer = pointer
        self.windows = pointer.windows or {0: EVERY_ADDRESS}
        self.option_bits = 0
        for options in self.windows:
            self.option_bits |= options
        self.software_reset = software_reset
        self.reset_pin = reset_pin
        self.groups = groups
        self.broadcast = broadcast
        self.nacks_reads = nacks_reads
        self.pages = pages
        self.sleep = sleep
        self.timeout_ps = timeout_ps
        self.inputs = inputs
        rows = flat(registers)
        self.updates = sorted({row.traits.takes_effect.by for row in rows if row.traits.takes_effect} - {""})
        self.entries = [Entry(cell, row) for cell, row in enumerate(rows)]
        self.by_name = {entry.name: entry for entry in self.entries}
        self.by_address: dict[int, list[Entry]] = {}  # on any page
        self.slots: dict[str, list[Slot]] = {}
        for entry, row in zip(self.entries, rows):
            self._add_address(entry)
            self._add_fields(entry, row)
        for entry, row in zip(self.entries, rows):
            self._link(entry, row)
        self.cells = len(self.entries)
        for pin in inputs:
            self._add_cell(pin, Bits(0, 1, 0, ""))
        own_state = state or {}
        for name in sorted(own_state):
            self._add_cell(name, own_state[name])
        self._require_its_names()

    def facts(self) -> tuple[Register, ...]:
        return tuple([entry.register for entry in self.entries])

    def register(self, name: str) -> Register:
        if name not in self.by_name:
            raise ValueError(f"the table has no register called {name}")
        return self.by_name[name].register

    def slot(self, name: str, number: int = 0) -> Slot:
        if name not in self.slots:
            raise ValueError(f"the table has no field or input called {name}")
        return self.slots[name][number]

    def field(self, name: str, number: int = 0) -> Field:
        slot = self.slot(name, number)
        return Field(self.entries[slot.cell].register, name, slot.shift, slot.width)

    def _add_address(self, entry: Entry) -> None:
        page = entry.register.page
        for other in self.by_address.setdefault(entry.address, []):
            if page is None or other.register.page in (None, page):
                raise ValueError(f"{other.name} and {entry.name} are both at 0x{entry.address:02X}")
        self.by_address[entry.address].append(entry)

    def _require_its_names(self) -> None:
        """So that a misspelt one fails where the table is written, and not in the middle of a capture."""
        latches = [entry.latch for entry in self.entries if entry.latch is not None]
        fields = [self.pointer.steps_if, *[latch.unless for latch in latches], *[one.enable for one in self.groups]]
        registers = [self.pointer.shown_in, *[latch.by for latch in latches], *[one.register for one in self.groups]]
        if self.sleep is not None:
            fields += self.sleep.awake
        if self.pages is not None:
            registers += [self.pages.select, self.pages.lock]
        for name in filter(None, fields):
            self.slot(name)
        for name in filter(None, registers):
            self.register(name)

    def _add_fields(self, entry: Entry, row: Row) -> None:
        for _, name in sorted([(row.fields[name].lowest, name) for name in row.fields]):
            place = row.fields[name]
            is_element = row.number is not None or place.elements > 0
            if name in self.slots and not is_element:
                raise ValueError(f"two fields are called {name}")
            for element in range(place.elements or 1):
                slot = Slot(name, entry.cell, place, is_element, element)
                entry.slots.append(slot)
                self.slots.setdefault(name, []).append(slot)

    def _link(self, entry: Entry, row: Row) -> None:
        if row.mates:
            entry.mates = [self.by_name[name] for name in row.mates]
        if row.traits.sets:
            entry.targets = [self.entries[slot.cell] for slot in self.slots[row.traits.sets]]

    def _add_cell(self, name: str, place: Bits) -> None:
        self.slots[name] = [Slot(name, self.cells, place, False)]
        self.cells += 1
