"""The words in which a datasheet's register table is written down."""

from collections.abc import Callable, Iterable
from typing import Any, Final, NamedTuple

from ...core.facts import Register

READ_WRITE: Final = "read and write"
READ_ONLY: Final = "read-only"
WRITE_ONLY: Final = "write-only"
ANY_VALUE: Final = -1  # for `resets`


class Bits(NamedTuple):
    """Where a field lies in its register."""

    lowest: int
    width: int
    elements: int  # side by side; 0 for a single field
    because: str  # why an output is dark or unknown, where this field decides that


def bit(number: int, because: str = "") -> Bits:
    return Bits(lowest=number, width=1, elements=0, because=because)


def bits(highest: int, lowest: int, because: str = "") -> Bits:
    return Bits(lowest=lowest, width=highest - lowest + 1, elements=0, because=because)


def each(width: int, count: int, lowest: int = 0, because: str = "") -> Bits:
    """So many fields side by side, with the first in the lowest bits."""
    return Bits(lowest=lowest, width=width, elements=count, because=because)


class Latch(NamedTuple):
    """When a write reaches the outputs, if not at its ACK. With neither `by` nor `within_ps`, at the STOP."""

    unless: str = ""  # a field
    by: str = ""  # a register
    within_ps: int = 0


def at_stop(unless: str = "") -> Latch:
    """While the field `unless` is set, at the ACK that completes an output's registers."""
    return Latch(unless=unless)


def at_write_to(name: str) -> Latch:
    return Latch(by=name)


def with_the_scan(scan_ps: int) -> Latch:
    """For a chip that scans its LEDs: at the end of the transfer, or after so long."""
    return Latch(within_ps=scan_ps)


class Usual(NamedTuple):
    """What a register is taken to hold until the capture shows otherwise."""

    value: int
    taken: str  # like "the chip is taken to be awake"


class Traits(NamedTuple):
    """The keywords of `register` and `array` that are no fields."""

    reset: int | None = 0x00  # None for a register that keeps no value
    or_reset: int | None = None  # what some parts hold instead
    zeros: int = 0x00  # bits that always read 0
    ones: int = 0x00
    access: str = READ_WRITE
    takes_effect: Latch | None = None
    resets: int | None = None  # the chip: a write of this value does, or any read if it is read-only
    sets: str = ""  # a write goes to every register that has this field
    reads: Callable[[Any, int], int | None] | None = None  # a formula for what the chip answers
    usual: Usual | None = None
    explain: Callable[[int], str] | None = None  # a written value in words
    is_bulk: bool = False  # as in `Register`


class RegisterRow(NamedTuple):
    register: Register
    traits: Traits
    fields: dict[str, Bits]
    number: int | None = None  # in its array
    mates: tuple[str, ...] = ()  # the registers of one output, its own among them


def register(name: str, address: int, meaning: str, **keywords: Any) -> list[RegisterRow]:
    """A keyword is one of `Traits`, or names a field. A register with no fields is one itself."""
    fields = {key: value for key, value in keywords.items() if isinstance(value, Bits)}
    traits = Traits(**{key: value for key, value in keywords.items() if key not in fields})
    _require_sense(name, traits, fields)
    keeps_no_value = traits.access == READ_ONLY or traits.resets is not None or traits.sets
    if keeps_no_value:
        traits = traits._replace(reset=None, is_bulk=True)
    if not fields:
        fields = {name.replace("{}", ""): bits(7, 0)}
    facts = Register(
        name,
        meaning,
        default=traits.reset,
        lowest=traits.ones,
        highest=0xFF & ~traits.zeros,
        address=address,
        hexadecimal=True,
        is_bulk=traits.is_bulk,
    )
    return [RegisterRow(facts, traits, fields)]


def group_address(name: str, address: int, reset: int) -> list[RegisterRow]:
    """A register that holds a further I2C address, times 2."""
    return register(name, address, "a group address, times 2", reset=reset, zeros=1, explain=_as_address, is_bulk=True)


def array(name: str, address: int, count: int, meaning: str, first: int = 0, **keywords: Any) -> list[RegisterRow]:
    """Registers in a row, called NAME0, NAME1 and so on, from `first`. Each of their fields is a list."""
    keywords.setdefault("is_bulk", True)
    return repeated(count, 1, register(name + "{}", address, meaning, **keywords), first=first)


def repeated(count: int, every: int, *block: list[RegisterRow], first: int = 0) -> list[RegisterRow]:
    """The registers of one output, again every so many addresses. Their names hold {} for its number."""
    templates = flat(block)
    rows = []
    for number in range(count):
        names = tuple([row.register.name.format(first + number) for row in templates])
        for name, row in zip(names, templates):
            template = row.register
            address = (template.address or 0) + number * every
            meaning = template.meaning.format(first + number)
            # Registers that all have the same meaning are an array, which a listing shows as one row.
            array_name = template.name if meaning == template.meaning else ""
            facts = template._replace(name=name, meaning=meaning, address=address, array=array_name)
            rows.append(RegisterRow(facts, row.traits, row.fields, number=number, mates=names))
    return rows


def page(number: int, *rows: list[RegisterRow]) -> list[RegisterRow]:
    """The registers of one page. Those outside any page are on all of them."""
    return [row._replace(register=row.register._replace(page=number)) for row in flat(rows)]


def flat(groups: Iterable[list[RegisterRow]]) -> list[RegisterRow]:
    return [row for group in groups for row in group]


def _require_sense(name: str, traits: Traits, fields: dict[str, Bits]) -> None:
    if traits.access not in (READ_WRITE, READ_ONLY, WRITE_ONLY):
        raise ValueError(f"{name}: access must be READ_ONLY or WRITE_ONLY")
    taken = 0
    for field in sorted(fields):
        place = fields[field]
        width = place.width * (place.elements or 1)
        if place.width < 1 or place.lowest < 0 or place.lowest + width > 8:
            raise ValueError(f"{name}: {field} is not within bits 7 to 0; `bits` takes the highest first")
        mask = ((1 << width) - 1) << place.lowest
        if mask & taken:
            raise ValueError(f"{name}: {field} overlaps another field")
        taken |= mask


def _as_address(value: int) -> str:
    return f"address 0x{value >> 1:02X}"
