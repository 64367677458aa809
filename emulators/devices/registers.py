"""A chip's registers. The value of each is in one of three states:

unknown (None)  the capture has not shown it
assumed         it rests on the state that was assumed at the start, which the wire may yet disprove
established     the capture has shown a write, a read or a reset
"""

from ..core.emulator import Emulator
from ..core.events import Registers, Write
from ..core.facts import Field, Register


class RegisterFile:
    """A register's place is its index in `Chip.registers`."""

    def __init__(self, owner: Emulator) -> None:
        self.owner = owner
        self.facts = owner.chip.registers
        self.names = tuple(register.name for register in self.facts)
        self.places = {name: place for place, name in enumerate(self.names)}
        self.values: list[int | None] = [None for _ in self.names]
        self.published: tuple[int | None, ...] = ()  # as in the last event
        # A matrix has hundreds of registers, so the places that are set are noted, and not searched for.
        self.set_since_publish = set(range(len(self.names)))
        self.set_since_take = set(range(len(self.names)))
        self.assumed: set[str] = set()
        self.is_start_disproved = False

    # Values.

    def get(self, register: Register) -> int | None:
        return self.values[self.places[register.name]]

    def field(self, field: Field) -> int | None:
        value = self.get(field.register)
        return None if value is None else field.of(value)

    def set(self, register: Register, value: int | None) -> None:
        self.set_at(self.places[register.name], value)

    def set_at(self, place: int, value: int | None) -> None:
        self.values[place] = value
        self.set_since_publish.add(place)
        self.set_since_take.add(place)

    def reset(self) -> None:
        for register in self.facts:
            self.set(register, register.default)

    def forget(self) -> None:
        self.drop_assumptions()
        for register in self.facts:
            self.set(register, None)

    def take_changes(self) -> list[int]:
        """The places of those that were set since the last call."""
        places = list(self.set_since_take)
        self.set_since_take.clear()
        return places

    # What is only assumed.

    def is_assumed(self, name: str) -> bool:
        return name in self.assumed

    def assume_all(self) -> None:
        self.assumed.update(self.names)

    def preset(self, name: str, value: int) -> None:
        self.set_at(self.places[name], value)
        self.assumed.add(name)

    def drop_assumption(self, name: str) -> None:
        """This register's value no longer rests on the start."""
        self.assumed.discard(name)

    def drop_assumptions(self) -> None:
        self.assumed.clear()

    def disprove_start(self, evidence: str) -> None:
        """The wire has ruled out what was assumed at the start."""
        for name in self.assumed:
            self.set_at(self.places[name], None)
        self.drop_assumptions()
        self.is_start_disproved = True
        self.owner.assume(f"{evidence}, which rules out the state assumed at the start: what rested on it is unknown.")

    # Events.

    def write(self, start: int, end: int, register: Register, value: int | None, meaning: str) -> None:
        """A command sets a register to the value that it carries."""
        self.set(register, value)
        self.announce(start, end, register, value, meaning)

    def announce(self, start: int, end: int, register: Register, value: int | None, meaning: str) -> None:
        """Emit a command's event only. The chip works out what the register then holds."""
        self.drop_assumption(register.name)
        text = f"{register.name} = {register.show(value)}"
        if meaning:
            text += f" ({meaning})"
        self.owner.events.append(Write(start, end, register.name, value, text))

    def has_news(self) -> bool:
        """Whether any value differs from the last event's."""
        return tuple(self.values) != self.published

    def publish(self, time: int) -> None:
        """Emit an event if any value has changed. The first event lists every register."""
        before = self.published
        changed = sorted(self.set_since_publish)
        if before:
            changed = [place for place in changed if self.values[place] != before[place]]
        self.set_since_publish.clear()
        if changed:
            self.published = tuple(self.values)
            text = " ".join([self._text_of(place) for place in changed])
            self.owner.events.append(Registers(time, time, self.names, self.published, text))

    def _text_of(self, place: int) -> str:
        return self.names[place] + "=" + self.facts[place].show(self.values[place])
