"""A chip on a virtual board, as a test sees it."""

from collections.abc import Callable

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Finding
from ..replay.state import State
from . import circuitpython, micropython
from .mcu import Gpio
from .micropython import UNCHANGED
from .part import Part


class VirtualChip:
    """Made by `VirtualBoard.add`.

    A pin keeps its usual level until the driver sets it. `idle` gives it another: that of a resistor on the board.
    """

    def __init__(self, part: Part, findings_by_chip: Callable[[], dict[str, list[Finding]]]) -> None:
        self._part = part
        self._findings_by_chip = findings_by_chip

    @property
    def name(self) -> str:
        return self._part.name

    @property
    def state(self) -> State:
        return self._part.state()

    @property
    def findings(self) -> list[Finding]:
        return list(self._findings_by_chip().get(self.name, []))

    def set(self, **settings: str | float) -> None:
        """Change the supply, the temperature, a resistor or an LED now, like vin="1.8V" or LED2="open"."""
        self._part.change(settings)

    def digital_pin(self, pin: str, *, idle: int | None = None) -> circuitpython.DigitalInOut:
        return circuitpython.DigitalInOut(self._gpio(pin, idle))

    def busio_spi(self, pin: str, *, idle: int | None = None) -> circuitpython.SPI:
        """With MOSI on this pin."""
        return circuitpython.SPI(self._gpio(pin, idle))

    def machine_pin(
        self,
        pin: str,
        mode: int = UNCHANGED,
        pull: int | None = UNCHANGED,
        *,
        value: object = None,
        idle: int | None = None,
    ) -> micropython.Pin:
        made = micropython.Pin(self._gpio(pin, idle))
        if mode != UNCHANGED or pull != UNCHANGED or value is not None:
            made.init(mode, pull, value=value)
        return made

    def machine_pwm(
        self,
        pin: str,
        *,
        freq: float | None = None,
        duty_u16: int | None = None,
        duty_ns: int | None = None,
        invert: bool | None = None,
        idle: int | None = None,
    ) -> micropython.PWM:
        made = micropython.PWM(self._gpio(pin, idle))
        made.init(freq=freq, duty_u16=duty_u16, duty_ns=duty_ns, invert=invert)
        return made

    def __repr__(self) -> str:
        return f"<VirtualChip {self.name!r}: {self._part.chip.name}>"

    def _gpio(self, pin: str, idle: int | None) -> Gpio:
        gpio = self._part.pin(pin)
        if idle not in (None, 0, 1):
            raise UsageError(f"idle cannot be {idle!r}. Give 1 for a pull-up on the board, or 0 for a pull-down.")
        if idle is not None:
            gpio.fit_resistor(int(idle))
        return gpio
