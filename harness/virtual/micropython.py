"""The shapes of MicroPython's `machine.I2C`, `machine.Pin` and `machine.PWM`."""

from collections.abc import Iterable
from typing import Any, overload

from ...emulators.core.units import NS, SECOND
from .buffers import Readable, Writable, bytes_of, room_in
from .i2c_host import I2cHost
from .mcu import Gpio, hertz_of

_FULL_U16 = 65535
_FULL_U10 = 1023  # of `duty`, on the ESP8266 and the ESP32
UNCHANGED = -1  # MicroPython's default for a mode or a pull
_NOT_GIVEN: Any = object()


class I2C:
    def __init__(self, host: I2cHost) -> None:
        self._host = host

    def init(self, scl: object = None, sda: object = None, *, freq: int = 400_000) -> None:
        self._host.set_frequency(hertz_of(freq, "freq"))

    def deinit(self) -> None:
        """The lines are released already."""

    def scan(self) -> list[int]:
        return self._host.scan()

    def writeto(self, addr: int, buf: Readable, stop: bool = True) -> int:
        """As documented there, a NACK of a data byte raises nothing: it gives fewer ACKs."""
        return self.writevto(addr, [buf], stop)

    def writevto(self, addr: int, vector: Iterable[Readable], stop: bool = True) -> int:
        data = b"".join(map(_bytes_of_a_buffer, vector))
        with self._host.transfer(stop):
            self._host.address(addr, is_read=False)
            return self._host.send(data)

    def readfrom(self, addr: int, nbytes: int, stop: bool = True) -> bytes:
        with self._host.transfer(stop):
            return self._host.read(addr, nbytes)

    def readfrom_into(self, addr: int, buf: Writable, stop: bool = True) -> None:
        room = room_in(buf)
        room[:] = self.readfrom(addr, len(room), stop)

    def writeto_mem(self, addr: int, memaddr: int, buf: Readable, *, addrsize: int = 8) -> None:
        with self._host.transfer():
            self._host.write(addr, _memory_address(memaddr, addrsize) + _bytes_of_a_buffer(buf))

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        with self._host.transfer():
            self._host.write(addr, _memory_address(memaddr, addrsize))
            return self._host.read(addr, nbytes)

    def readfrom_mem_into(self, addr: int, memaddr: int, buf: Writable, *, addrsize: int = 8) -> None:
        room = room_in(buf)
        room[:] = self.readfrom_mem(addr, memaddr, len(room), addrsize=addrsize)

    # SoftI2C's primitives.

    def start(self) -> None:
        with self._host.transfer(stops=False):
            self._host.start()

    def stop(self) -> None:
        self._host.stop()

    def write(self, buf: Readable) -> int:
        with self._host.transfer(stops=False):
            return self._host.send(_bytes_of_a_buffer(buf))

    def readinto(self, buf: Writable, nack: bool = True) -> None:
        room = room_in(buf)
        with self._host.transfer(stops=False):
            room[:] = self._host.receive(len(room), nack)


def _bytes_of_a_buffer(buffer: Readable) -> bytes:
    """Blinka takes a list too, but MicroPython does not."""
    return bytes_of(buffer if isinstance(buffer, str) else memoryview(buffer))


def _memory_address(memaddr: int, addrsize: int) -> bytes:
    if addrsize not in (8, 16, 24, 32):
        raise ValueError(f"addrsize cannot be {addrsize}. Give 8, 16, 24 or 32.")
    return (memaddr % (1 << addrsize)).to_bytes(addrsize // 8, "big")


class Pin:
    """It starts as an output that keeps the pin's level; on SCL and SDA, as an open drain."""

    # As on the RP2040. Each port has its own numbers.
    IN = 0
    OUT = 1
    OPEN_DRAIN = 2
    PULL_UP = 1
    PULL_DOWN = 2

    def __init__(self, gpio: Gpio) -> None:
        self._gpio = gpio
        self._mode = self.OPEN_DRAIN if gpio.is_a_bus_line() else self.OUT
        self._pull: int | None = None
        self._level = gpio.level()

    def init(
        self,
        mode: int | None = UNCHANGED,
        pull: int | None = UNCHANGED,
        *,
        value: object = None,
        drive: object = None,
        alt: object = None,
    ) -> None:
        if mode not in (None, UNCHANGED, self.IN, self.OUT, self.OPEN_DRAIN):
            raise ValueError(f"a pin's mode cannot be {mode!r}. Give this pin's IN, OUT or OPEN_DRAIN.")
        if pull not in (None, UNCHANGED, self.PULL_UP, self.PULL_DOWN):
            raise ValueError(f"a pin's pull cannot be {pull!r}. Give None, or this pin's PULL_UP or PULL_DOWN.")
        if mode is not None and mode != UNCHANGED:
            self._mode = mode
        if pull != UNCHANGED:
            self._pull = pull
        self._set(self._level if value is None else value)

    @overload
    def value(self) -> int: ...
    @overload
    def value(self, x: object) -> None: ...
    def value(self, x: object = _NOT_GIVEN) -> int | None:
        if x is _NOT_GIVEN:
            return self._gpio.read()
        self._set(x)
        return None

    __call__ = value

    def on(self) -> None:
        self._set(1)

    def off(self) -> None:
        self._set(0)

    high = on
    low = off

    def toggle(self) -> None:
        self._set(not self._level)

    @overload
    def mode(self) -> int: ...
    @overload
    def mode(self, mode: int) -> None: ...
    def mode(self, mode: int = UNCHANGED) -> int | None:
        if mode == UNCHANGED:
            return self._mode
        self.init(mode)
        return None

    def pull(self, pull: int | None = UNCHANGED) -> int | None:
        if pull == UNCHANGED:
            return self._pull
        self.init(pull=pull)
        return None

    def _set(self, level: object) -> None:
        self._level = 1 if level else 0
        if self._mode == self.OUT:
            self._gpio.push(self._level)
        elif self._mode == self.OPEN_DRAIN:
            self._gpio.drain(self._level)
        elif self._pull is None:
            self._gpio.release(None)
        else:
            self._gpio.release(1 if self._pull == self.PULL_UP else 0)


class PWM:
    """It runs once it has a frequency and a duty. A change takes effect when the running period ends."""

    def __init__(self, gpio: Gpio) -> None:
        self._gpio = gpio
        self._frequency_hz = 0.0
        self._share: float | None = None  # the duty as last given: as a share, or else as a time
        self._high_ns: int | None = None
        self._is_inverted = False

    def init(
        self,
        *,
        freq: float | None = None,
        duty_u16: int | None = None,
        duty_ns: int | None = None,
        duty: int | None = None,
        invert: bool | None = None,
    ) -> None:
        if freq is not None:
            self._frequency_hz = hertz_of(freq, "freq")
        if duty_u16 is not None:
            self._share = _within("duty_u16", duty_u16, _FULL_U16) / _FULL_U16
        if duty is not None:
            self._share = _within("duty", duty, _FULL_U10) / _FULL_U10
        if duty_ns is not None:
            self._high_ns = _within("duty_ns", duty_ns, SECOND // NS)
            self._share = None
        if invert is not None:
            self._is_inverted = invert
        has_a_duty = self._share is not None or self._high_ns is not None
        if self._frequency_hz and has_a_duty:
            period = self._period_ns()
            high = self._present_high_ns()
            if self._is_inverted:
                high = period - high
            self._gpio.run_pwm(period * NS, high * NS)

    def deinit(self) -> None:
        self._gpio.push(0)

    @overload
    def freq(self) -> int: ...
    @overload
    def freq(self, value: float) -> None: ...
    def freq(self, value: float | None = None) -> int | None:
        if value is None:
            return round(self._frequency_hz)
        self.init(freq=value)
        return None

    @overload
    def duty_u16(self) -> int: ...
    @overload
    def duty_u16(self, value: int) -> None: ...
    def duty_u16(self, value: int | None = None) -> int | None:
        if value is None:
            return round(self._present_share() * _FULL_U16)
        self.init(duty_u16=value)
        return None

    @overload
    def duty(self) -> int: ...
    @overload
    def duty(self, value: int) -> None: ...
    def duty(self, value: int | None = None) -> int | None:
        if value is None:
            return round(self._present_share() * _FULL_U10)
        self.init(duty=value)
        return None

    @overload
    def duty_ns(self) -> int: ...
    @overload
    def duty_ns(self, value: int) -> None: ...
    def duty_ns(self, value: int | None = None) -> int | None:
        if value is None:
            return self._present_high_ns()
        self.init(duty_ns=value)
        return None

    def _period_ns(self) -> int:
        return round(SECOND / NS / self._frequency_hz) if self._frequency_hz else 0

    def _present_high_ns(self) -> int:
        if self._share is None:
            return min(self._high_ns or 0, self._period_ns())
        return round(self._share * self._period_ns())

    def _present_share(self) -> float:
        if self._share is not None:
            return self._share
        return self._present_high_ns() / self._period_ns() if self._frequency_hz else 0.0


def _within(name: str, value: int, highest: int) -> int:
    if not isinstance(value, int):
        raise TypeError(f"{name} takes an int, and MicroPython does not convert {value!r}.")
    if not 0 <= value <= highest:
        raise ValueError(f"{name} cannot be {value}. Give 0 to {highest}.")
    return value
