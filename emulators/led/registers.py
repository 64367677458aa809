"""A chip's registers, where None is a value that the capture has not shown."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.events import Registers

if TYPE_CHECKING:
    from ..core.events import Event
    from ..core.facts import Register


class RegisterFile:
    def __init__(self, facts: tuple[Register, ...], events: list[Event]) -> None:
        self.facts = facts
        self.events = events
        self.names = tuple(register.name for register in facts)
        self.values: dict[str, int | None] = dict.fromkeys(self.names)
        self.published: tuple[int | None, ...] = ()

    def get(self, register: Register) -> int | None:
        return self.values[register.name]

    def set(self, register: Register, value: int | None) -> None:
        self.values[register.name] = value

    def reset(self) -> None:
        for register in self.facts:
            self.set(register, register.default)

    def forget(self) -> None:
        for register in self.facts:
            self.set(register, None)

    def has_news(self) -> bool:
        return tuple(self.values[name] for name in self.names) != self.published

    def publish(self, time: int) -> None:
        """Emit an event if any value has changed."""
        values = tuple(self.values[name] for name in self.names)
        if values != self.published:
            text = " ".join(
                register.name + "=" + register.show(values[index])
                for index, register in enumerate(self.facts)
                if not self.published or values[index] != self.published[index]
            )
            self.events.append(Registers(time, time, self.names, values, text))
            self.published = values
