"""The shapes of CircuitPython's `busio.I2C`, `busio.SPI` and `digitalio.DigitalInOut`."""

from typing import Self

from .buffers import Readable, Writable, bytes_of, room_in
from .i2c_host import I2cHost
from .mcu import Gpio, hertz_of


class _Peripheral:
    _is_deinited = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.deinit()

    def deinit(self) -> None:
        self._is_deinited = True

    def _require_alive(self) -> None:
        if self._is_deinited:
            raise ValueError("this object has been deinitialized. Get a new one from the board.")


class _Bus(_Peripheral):
    _is_locked = False

    def try_lock(self) -> bool:
        self._require_alive()
        was_free = not self._is_locked
        self._is_locked = True
        return was_free

    def unlock(self) -> None:
        self._is_locked = False

    def _require_lock(self) -> None:
        self._require_alive()
        if not self._is_locked:
            raise RuntimeError("Function requires lock. Call try_lock first.")


class I2C(_Bus):
    def __init__(self, host: I2cHost) -> None:
        self._host = host

    def probe(self, address: int) -> bool:
        self._require_lock()
        return self._host.probe(address)

    def scan(self) -> list[int]:
        self._require_lock()
        return self._host.scan()

    def writeto(self, address: int, buffer: Readable, *, start: int = 0, end: int | None = None) -> None:
        self._require_lock()
        with self._host.transfer():
            self._host.write(address, bytes_of(buffer, start, end))

    def readfrom_into(self, address: int, buffer: Writable, *, start: int = 0, end: int | None = None) -> None:
        self._require_lock()
        room = _room_for_a_read(buffer, start, end)
        with self._host.transfer():
            room[:] = self._host.read(address, len(room))

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: Readable,
        in_buffer: Writable,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        self._require_lock()
        room = _room_for_a_read(in_buffer, in_start, in_end)
        with self._host.transfer():
            self._host.write(address, bytes_of(out_buffer, out_start, out_end))
            room[:] = self._host.read(address, len(room))


def _room_for_a_read(buffer: Writable, start: int, end: int | None) -> memoryview:
    room = room_in(buffer, start, end)
    if not room:
        raise ValueError("a read needs a buffer of at least 1 byte.")
    return room


class SPI(_Bus):
    """Only MOSI is wired, so the clock's polarity and phase change nothing."""

    def __init__(self, mosi: Gpio) -> None:
        self._mosi = mosi
        self._baudrate = 100_000

    @property
    def frequency(self) -> int:
        return self._baudrate

    def configure(self, *, baudrate: int = 100_000, polarity: int = 0, phase: int = 0, bits: int = 8) -> None:
        self._require_lock()
        if polarity not in (0, 1) or phase not in (0, 1):
            raise ValueError("polarity and phase are each 0 or 1.")
        if bits != 8:
            raise ValueError(f"the virtual board's SPI has words of 8 bits, not {bits}.")
        self._baudrate = int(hertz_of(baudrate, "baudrate"))

    def write(self, buffer: Readable, *, start: int = 0, end: int | None = None) -> None:
        self._require_lock()
        self._mosi.shift_out(bytes_of(buffer, start, end), self._baudrate)

    def readinto(self, *arguments: object, **keywords: object) -> None:
        raise ValueError("this SPI has no MISO pin, so it cannot read.")

    write_readinto = readinto


class _Constant:
    """It equals the constant of that name in Blinka's `digitalio`, or in a stand-in for it."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __eq__(self, other: object) -> bool:
        text = str(getattr(other, "name", other))  # like OUTPUT, or digitalio.Direction.OUTPUT
        return text.rpartition(".")[2].upper() == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return self.name


_INPUT = _Constant("INPUT")
_OUTPUT = _Constant("OUTPUT")
_PUSH_PULL = _Constant("PUSH_PULL")
_OPEN_DRAIN = _Constant("OPEN_DRAIN")
_UP = _Constant("UP")
_DOWN = _Constant("DOWN")
_PULLED_TO = {None: None, _UP: 1, _DOWN: 0}


def _one_of(given: object, kind: str, *constants: _Constant) -> _Constant:
    for constant in constants:
        if constant == given:
            return constant
    choices = " or ".join(f"digitalio.{kind}.{constant}" for constant in constants)
    raise ValueError(f"{given!r} is not {choices}. Give one of those, or its name as text.")


class DigitalInOut(_Peripheral):
    """It starts as an input with no pull."""

    def __init__(self, gpio: Gpio) -> None:
        self._gpio = gpio
        self._drive_mode: _Constant | None = None  # None: an input
        self._pull: _Constant | None = None
        self._level = False

    def deinit(self) -> None:
        if not self._is_deinited:
            self._gpio.release(None)
        super().deinit()

    def switch_to_output(self, value: bool = False, drive_mode: object = _PUSH_PULL) -> None:
        self._drive_mode = _one_of(drive_mode, "DriveMode", _PUSH_PULL, _OPEN_DRAIN)
        self.value = value

    def switch_to_input(self, pull: object = None) -> None:
        self._require_alive()
        self._pull = None if pull is None else _one_of(pull, "Pull", _UP, _DOWN)
        self._drive_mode = None
        self._gpio.release(_PULLED_TO[self._pull])

    @property
    def direction(self) -> object:
        return _INPUT if self._drive_mode is None else _OUTPUT

    @direction.setter
    def direction(self, direction: object) -> None:
        if _one_of(direction, "Direction", _INPUT, _OUTPUT) is _OUTPUT:
            self.switch_to_output()
        else:
            self.switch_to_input()

    @property
    def value(self) -> bool:
        self._require_alive()
        return bool(self._gpio.read())

    @value.setter
    def value(self, value: bool) -> None:
        self._require_alive()
        self._require_output("set the value")
        self._level = bool(value)
        if self._drive_mode is _OPEN_DRAIN:
            self._gpio.drain(self._level)
        else:
            self._gpio.push(self._level)

    @property
    def drive_mode(self) -> object:
        self._require_output("get the drive mode")
        return self._drive_mode

    @drive_mode.setter
    def drive_mode(self, drive_mode: object) -> None:
        self._require_output("set the drive mode")
        self.switch_to_output(self._level, drive_mode)

    @property
    def pull(self) -> object:
        self._require_input()
        return self._pull

    @pull.setter
    def pull(self, pull: object) -> None:
        self._require_input()
        self.switch_to_input(pull)

    def _require_output(self, to_do: str) -> None:
        if self._drive_mode is None:
            raise AttributeError(f"cannot {to_do} while the direction is input. Call switch_to_output first.")

    def _require_input(self) -> None:
        if self._drive_mode is not None:
            raise AttributeError("an output has no pull. Call switch_to_input first.")
