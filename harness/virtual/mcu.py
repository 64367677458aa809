"""The host of a virtual board: its clock, and the pins and peripherals that the libraries' shapes are made of."""

import math
from collections.abc import Callable
from numbers import Real

from ...emulators.circuit import HIGH, LOW, RELEASED, Circuit, PwmTimer, Step, Wire
from ...emulators.core.errors import UsageError
from ...emulators.core.units import NEVER, NS, SECOND, US
from ...emulators.devices.model import Model

_LATEST = NEVER - 3600 * SECOND  # leaves room for any time-out that is added to it
FASTEST_HZ = 100_000_000  # every time is whole nanoseconds, so that a viewer can open the saved file


def picoseconds_of(seconds: float, what: str) -> int:
    if not isinstance(seconds, Real) or not 0 <= seconds < math.inf:
        raise UsageError(f"{what}: {seconds!r} is not a length of time. Give seconds, like 0.005.")
    return round(seconds * (SECOND // NS)) * NS


def hertz_of(frequency: float, what: str) -> float:
    if not isinstance(frequency, Real) or not 1 <= frequency <= FASTEST_HZ:
        raise UsageError(f"{what}: {frequency!r} is impossible. Give 1 to {FASTEST_HZ:,} Hz, as a number.")
    return float(frequency)


class Mcu:
    def __init__(self, pin_time_ps: int, on_progress: Callable[[], None]) -> None:
        """`on_progress` is called after time has passed, so that the chips' events do not pile up."""
        self.circuit = Circuit()
        self.pin_time_ps = pin_time_ps
        self.on_progress = on_progress
        self.scl = Gpio(self, idle=1)
        self.sda = Gpio(self, idle=1)
        self.unknown_byte: int | None = None  # what the test has chosen for a read whose value is unknown
        self.refusals: list[str] = []  # kept, since a driver or ctypes may swallow the exception

    @property
    def now(self) -> int:
        return self.circuit.now

    def wait(self, length: int) -> None:
        if self.circuit.now + length >= _LATEST:
            raise UsageError("the board's clock cannot count beyond 26 days. Sleeps are in seconds.")
        self.circuit.wait(length)
        self.on_progress()

    def play(self, steps: list[Step]) -> int:
        """As `Circuit.play`. The caller calls `on_progress` when its transfer is over."""
        return self.circuit.play(steps)

    def refuse_to_read(self) -> UsageError:
        """For a bit on SDA that a chip is sending, and whose value is unknown."""
        sender = next(emulator for emulator in self.sda.emulators() if emulator.sends_unknown)
        self.refusals.append(
            f"the driver reads a byte from the {sender.chip.name} whose value ledwire cannot know: "
            f"{sender.why_unknown}. Do without that read, or choose the answer with the board's unknown_byte."
        )
        return UsageError(self.refusals[-1])


class Gpio:
    """Each call of a driver's takes the board's time for a pin, after it has had its effect."""

    def __init__(self, mcu: Mcu, idle: int) -> None:
        self.mcu = mcu
        self.wire: Wire = mcu.circuit.new_wire(idle)
        self.idle = idle  # by the board's own resistor
        self._timer: PwmTimer | None = None

    def is_a_bus_line(self) -> bool:
        return self in (self.mcu.scl, self.mcu.sda)

    def emulators(self) -> list[Model]:
        """Of the chips on its wire."""
        return [tap.emulator for tap in self.wire.taps]

    def level(self) -> int:
        """Unlike `read`, it takes no time."""
        return self.wire.present_level()

    def pull_low_at_once(self) -> None:
        """As a peripheral does, so it takes no time."""
        self.wire.drive = LOW

    def fit_resistor(self, idle: int) -> None:
        self.idle = idle
        self.wire.rests_at = idle
        self.mcu.wait(US)  # or a quick driver would make a glitch of the change

    def push(self, level: int) -> None:
        self._set(HIGH if level else LOW, self.idle)

    def drain(self, level: int) -> None:
        """Nobody uses an open drain with no pull-up, so there is taken to be one."""
        self._set(RELEASED if level else LOW, 1)

    def release(self, pulled_to: int | None) -> None:
        self._set(RELEASED, self.idle if pulled_to is None else pulled_to)

    def read(self) -> int:
        if self.mcu.circuit.is_unknown(self.wire):
            raise self.mcu.refuse_to_read()
        level = self.level()
        self.mcu.wait(self.mcu.pin_time_ps)
        return level

    def run_pwm(self, period: int, high: int) -> None:
        if self._timer is None:
            self._timer = self.mcu.circuit.new_timer(self.wire)
        self._timer.load(self.mcu.now, period, high)
        self.mcu.wait(self.mcu.pin_time_ps)

    def shift_out(self, data: bytes, rate_hz: float) -> None:
        """As SPI's MOSI, which keeps the last bit's level."""
        self._stop_pwm()
        self.mcu.circuit.shift_out(self.wire, data, SECOND / rate_hz, NS)
        self.mcu.on_progress()

    def _set(self, drive: int, rests_at: int) -> None:
        self._stop_pwm()
        self.wire.drive = drive
        self.wire.rests_at = rests_at
        self.mcu.wait(self.mcu.pin_time_ps)

    def _stop_pwm(self) -> None:
        if self._timer is not None:
            self._timer.stop()
