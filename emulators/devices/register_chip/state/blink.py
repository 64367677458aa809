"""Outputs that a chip blinks by itself. Their phase is unknown, so the blink is an output of its own."""

from collections.abc import Callable
from typing import Any

from ....core.events import Blink
from .device import RegisterDevice
from .formulas import Formula


class Blinker:
    def __init__(self, device: RegisterDevice, names: tuple[str, ...], formula: Callable[[Any, int], Any]) -> None:
        self.events = device.owner.events
        self.names = names
        self.formula = Formula(device.sheet, formula, len(names))
        self.shown: list[Any] | None = None

    def publish(self, time: int) -> None:
        self.formula.update()
        values = self.formula.values
        if values != self.shown:
            self.shown = list(values)
            blinking = [number for number in range(len(values)) if values[number] is not False]
            names = tuple([self.names[number] for number in blinking])
            self.events.append(Blink(time, time, names, tuple([values[number] for number in blinking])))
