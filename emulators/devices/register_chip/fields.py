"""What a formula is given: every field of the chip as a plain integer, such as r.SLEEP and r.PWM[led]."""

from collections.abc import Callable
from typing import Any

from ...core.settings import Settings
from .table import Slot, Table


class _Elements:
    """A field that is a list. An element is read only when the formula asks for it."""

    def __init__(self, slots: list[Slot], read: Callable[[Slot], int]) -> None:
        self.slots = slots
        self.read = read

    def __getitem__(self, number: int) -> int:
        if number >= len(self.slots):
            raise IndexError(
                f"the table has {len(self.slots)} of the field {self.slots[0].name}, and no number {number}"
            )
        return self.read(self.slots[number])


class Fields:
    """The board's fixed settings are there too, such as r.rset. Each use of a field goes through `read`."""

    def __init__(self, table: Table, settings: Settings, leds: tuple[str, ...], read: Callable[[Slot], int]) -> None:
        self._slots = table.slots
        self._settings = settings
        self._leds = leds
        self._read = read
        for name, slots in table.slots.items():
            if slots[0].is_element:
                setattr(self, name, _Elements(slots, read))

    def __getattr__(self, name: str) -> Any:
        if name in self._slots:
            return self._read(self._slots[name][0])
        if name in self._settings.values:
            return self._settings.values[name]
        raise AttributeError(f"the chip has no field or setting called {name}")

    def led_state(self, led: int) -> str:
        """As its setting gives it: ok, open, short or unused. That can change in time, so only `reads` may ask."""
        return str(self._settings.values.get(self._leds[led], "ok"))
