"""All that a register chip does on its bus, as data, and the look-ups that follow from it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Final, NamedTuple

from ...core.facts import Field, Register, Rule
from .rows import READ_ONLY, Bits, RegisterRow, bit, flat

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
    """A write of exactly these bytes to an address that all such chips listen to, and then a STOP."""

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
        """`element` counts the fields that lie side by side in one cell."""
        self.name = name
        self.cell = cell
        self.shift = place.lowest + element * place.width
        self.width = place.width
        self.most = (1 << place.width) - 1  # its highest value
        self.because = place.because
        self.is_element = is_element  # of a list, as in r.PWM[led]

    def of(self, value: int) -> int:
        return (value >> self.shift) & self.most


class TableEntry:
    """One register of a table. The table fills in its lists."""

    def __init__(self, cell: int, row: RegisterRow) -> None:
        register = row.register
        self.cell = cell
        self.register = register
        self.name = register.name
        self.address = register.address or 0
        self.page = register.page
        self.traits = row.traits
        self.latch = row.traits.takes_effect
        self.number = row.number or 0  # in its array
        self.keeps_a_value = register.default is not None
        self.ones = register.lowest  # the bits that always read 1
        self.mask = register.highest  # the bits that can read 1
        self.slots: list[Slot] = []  # its fields, from the lowest bit up
        self.mates = [self]  # the registers of its output
        self.targets = [self] if self.keeps_a_value else []  # the registers that a write to it sets

    def fitted(self, byte: int) -> int:
        """With its fixed bits."""
        return (byte | self.ones) & self.mask

    def can_reset(self, is_read: bool) -> bool:
        """Whether a read of it, or else a write, can reset the chip."""
        resets_on_a_read = self.traits.access == READ_ONLY
        return self.traits.resets is not None and is_read == resets_on_a_read

    def sets_an_output(self) -> bool:
        """A register with a latch is taken to be an output's."""
        return len(self.targets) > 0 and self.targets[0].latch is not None


class Table:
    def __init__(
        self,
        registers: Sequence[list[RegisterRow]],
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
        self.software_reset = software_reset
        self.reset_pin = reset_pin
        self.groups = groups
        self.pages = pages
        self.sleep = sleep
        self.broadcast = broadcast  # a further address that is always on
        self.nacks_reads = nacks_reads
        self.timeout_ps = timeout_ps
        self.inputs = inputs

        self.windows = pointer.windows or {0: EVERY_ADDRESS}
        self.option_bits = 0  # of the pointer's byte: those that choose a window
        for options in self.windows:
            self.option_bits |= options

        rows = flat(registers)
        self.entries = [TableEntry(cell, row) for cell, row in enumerate(rows)]
        self.by_name = {entry.name: entry for entry in self.entries}
        self.updates = _update_registers(self.entries)
        self.by_address: dict[int, list[TableEntry]] = {}  # on any page
        self.slots: dict[str, list[Slot]] = {}
        for entry, row in zip(self.entries, rows):
            self._add_address(entry)
            self._add_fields(entry, row)
        for entry, row in zip(self.entries, rows):  # only now that every field is there
            self._link(entry, row)

        self.cells = len(self.entries)  # how many there are
        for pin in inputs:
            self._add_cell(pin, bit(0))
        own_state = state or {}
        for name in sorted(own_state):
            self._add_cell(name, own_state[name])
        self._require_its_names()

    # Look-ups.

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

    def number_of(self, slot: Slot) -> int:
        return self.slots[slot.name].index(slot)

    def field(self, name: str, number: int = 0) -> Field:
        slot = self.slot(name, number)
        return Field(self.entries[slot.cell].register, name, slot.shift, slot.width)

    def register_with(self, field: str) -> Register:
        return self.entries[self.slot(field).cell].register

    def shows_the_pointer(self, entry: TableEntry) -> bool:
        return entry.name == self.pointer.shown_in

    # Building it.

    def _add_address(self, entry: TableEntry) -> None:
        at_this_address = self.by_address.setdefault(entry.address, [])
        for other in at_this_address:
            if entry.page is None or other.page is None or entry.page == other.page:
                raise ValueError(f"{other.name} and {entry.name} are both at 0x{entry.address:02X}")
        at_this_address.append(entry)

    def _add_fields(self, entry: TableEntry, row: RegisterRow) -> None:
        from_lowest_bit = sorted([(place.lowest, name) for name, place in row.fields.items()])
        for _, name in from_lowest_bit:
            place = row.fields[name]
            is_element = row.number is not None or place.elements > 0
            if name in self.slots and not is_element:
                raise ValueError(f"two fields are called {name}")
            for element in range(place.elements or 1):
                slot = Slot(name, entry.cell, place, is_element, element)
                entry.slots.append(slot)
                self.slots.setdefault(name, []).append(slot)

    def _link(self, entry: TableEntry, row: RegisterRow) -> None:
        if row.mates:
            entry.mates = [self.by_name[name] for name in row.mates]
        if row.traits.sets:
            entry.targets = [self.entries[slot.cell] for slot in self.slots[row.traits.sets]]

    def _add_cell(self, name: str, place: Bits) -> None:
        self.slots[name] = [Slot(name, self.cells, place, is_element=False)]
        self.cells += 1

    def _require_its_names(self) -> None:
        """So that a misspelt one fails where the table is written, and not in the middle of a capture."""
        fields = [self.pointer.steps_if]
        registers = [self.pointer.shown_in]
        for entry in self.entries:
            if entry.latch is not None:
                fields.append(entry.latch.unless)
                registers.append(entry.latch.by)
        for group in self.groups:
            fields.append(group.enable)
            registers.append(group.register)
        if self.sleep is not None:
            fields.extend(self.sleep.awake)
        if self.pages is not None:
            registers.extend([self.pages.select, self.pages.lock])
        # The look-ups raise the errors. An empty name is a feature that the chip lacks.
        for name in filter(None, fields):
            self.slot(name)
        for name in filter(None, registers):
            self.register(name)


def _update_registers(entries: list[TableEntry]) -> list[str]:
    """The names of those that load other registers."""
    return sorted({entry.latch.by for entry in entries if entry.latch is not None and entry.latch.by})
