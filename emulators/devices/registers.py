"""A chip's registers, where None is a value that the capture has not shown."""

from ..core.emulator import Emulator
from ..core.events import Registers, Write
from ..core.facts import Field, Register


class RegisterFile:
    def __init__(self, owner: Emulator) -> None:
        self.owner = owner
        self.facts = owner.chip.registers
        self.names = tuple(register.name for register in self.facts)
        self.places = {name: place for place, name in enumerate(self.names)}
        self.values: list[int | None] = [None for _ in self.names]
        self.published: tuple[int | None, ...] = ()
        # A matrix has hundreds of registers, so those that are set are noted, and not searched for.
        self.unpublished = set(range(len(self.names)))
        self.untaken = set(range(len(self.names)))
        self.assumed: set[str] = set()  # those whose values the capture has not established
        self.is_start_disproved = False

    def get(self, register: Register) -> int | None:
        return self.values[self.places[register.name]]

    def field(self, field: Field) -> int | None:
        value = self.get(field.register)
        return None if value is None else field.of(value)

    def set(self, register: Register, value: int | None) -> None:
        self.put(self.places[register.name], value)

    def put(self, place: int, value: int | None) -> None:
        self.values[place] = value
        self.unpublished.add(place)
        self.untaken.add(place)

    def write(self, start: int, end: int, register: Register, value: int | None, meaning: str) -> None:
        """A command sets a register."""
        self.set(register, value)
        self.announce(start, end, register, value, meaning)

    def announce(self, start: int, end: int, register: Register, value: int | None, meaning: str) -> None:
        """A command, where the chip works out what the register then holds."""
        self.assumed.discard(register.name)
        text = f"{register.name} = {register.show(value)}" + (f" ({meaning})" if meaning else "")
        self.owner.events.append(Write(start, end, register.name, value, text))

    def reset(self) -> None:
        for register in self.facts:
            self.set(register, register.default)

    def forget(self) -> None:
        self.assumed.clear()
        for register in self.facts:
            self.set(register, None)

    def disprove_start(self, evidence: str) -> None:
        """The wire has ruled out what was assumed at the start."""
        for name in self.assumed:
            self.put(self.places[name], None)
        self.assumed.clear()
        self.is_start_disproved = True
        self.owner.assume(f"{evidence}, which rules out the state assumed at the start: what rested on it is unknown.")

    def take_changes(self) -> list[int]:
        """The places of those that were set since the last call."""
        places = list(self.untaken)
        self.untaken.clear()
        return places

    def has_news(self) -> bool:
        return tuple(self.values) != self.published

    def publish(self, time: int) -> None:
        """Emit an event if any value has changed."""
        before = self.published
        changed = [place for place in sorted(self.unpublished) if not before or self.values[place] != before[place]]
        self.unpublished.clear()
        if changed:
            self.published = tuple(self.values)
            text = " ".join([self.names[at] + "=" + self.facts[at].show(self.values[at]) for at in changed])
            self.owner.events.append(Registers(time, time, self.names, self.published, text))
