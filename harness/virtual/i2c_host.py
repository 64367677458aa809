"""The MCU's I2C peripheral: conditions and bytes, at a steady rate and with legal timing."""

import errno
import math
import operator
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from ...emulators.circuit import LOW, RELEASED, UNKNOWN, Step
from ...emulators.core.units import NS, SECOND
from ...emulators.links.i2c.rules import MODES, TOP_RATES_HZ, bus_rules
from ..stimulus import i2c_waveform
from ..stimulus.i2c_waveform import ACK, NACK, RELEASED_BIT, RELEASED_BYTE, Hold, address_byte
from .mcu import Mcu

SCANNED = range(0x08, 0x78)  # the other addresses are reserved


class SteadyTiming:
    """The period is split as the minima of the slowest mode that has this rate. Above 1 MHz it breaks them."""

    def __init__(self, frequency_hz: float) -> None:
        mode = next((mode for mode, top in zip(MODES, TOP_RATES_HZ) if frequency_hz <= top), MODES[-1])
        rules = {rule.symbol: rule for rule in bus_rules(mode)}
        least_low = rules["t_LOW"].min_ps or 0
        least_high = rules["t_HIGH"].min_ps or 0
        period_ns = math.ceil(SECOND / NS / frequency_hz)
        low_ns = period_ns * least_low // (least_low + least_high)
        longest_hold_ns = min((rules["t_HD;DAT"].max_ps or 0) // NS, low_ns)
        self.low = low_ns * NS
        self.high = (period_ns - low_ns) * NS
        self.hold = longest_hold_ns // 2 * NS

    def interval(self, rule: str) -> int:
        return self.low  # in every mode, no other minimum is longer than the low's

    def clock_low(self, sda: int) -> tuple[int, int]:
        return self.hold, self.low - self.hold

    def clock_high(self) -> int:
        return self.high


class I2cHost:
    """`address_errno` and `data_errno` are what the library that it stands behind raises for a NACK.

    Inside `transfer`, call `write` or `read` for each message, or `address` and then `send` or `receive`. Each message
    after the first begins with a repeated START. `probe` and `scan` make their own transfers.
    """

    def __init__(self, mcu: Mcu, frequency_hz: float, address_errno: int, data_errno: int) -> None:
        self.mcu = mcu
        self.address_errno = address_errno
        self.data_errno = data_errno
        self.is_in_a_transfer = False
        self.set_frequency(frequency_hz)

    def set_frequency(self, frequency_hz: float) -> None:
        timing = SteadyTiming(frequency_hz)
        self._timing = timing
        self._start = self._steps(i2c_waveform.start(timing))
        self._restart = self._steps(i2c_waveform.restart(timing))
        self._stop = self._steps(i2c_waveform.stop(timing))
        self._byte = cache(lambda value, ninth: self._steps(i2c_waveform.byte(timing, value, ninth), reads=True))

    # Conditions and bytes.

    def start(self) -> None:
        if self.is_in_a_transfer:
            self.mcu.play(self._restart)
            return
        for name, line in (("SCL", self.mcu.scl), ("SDA", self.mcu.sda)):
            if not line.level():
                raise OSError(errno.EBUSY, f"{name} is held low, so no transfer can start")
        self.is_in_a_transfer = True
        self.mcu.play(self._start)

    def stop(self) -> None:
        self.is_in_a_transfer = False
        self.mcu.play(self._stop)
        self.mcu.on_progress()

    def pause(self) -> None:
        """Inside a transfer, a host waits with SCL low."""
        self.mcu.scl.pull_low_at_once()
        self.mcu.wait(self._timing.hold)

    def send(self, data: bytes) -> int:
        """How many bytes are ACKed. It stops at a NACK."""
        for count, value in enumerate(data):
            ninth = self._clock_byte(value, RELEASED_BIT) & 1
            if ninth == NACK:
                return count
        return len(data)

    def receive(self, count: int, nacks_last: bool = True) -> bytes:
        received = bytearray()
        for number in range(1, count + 1):
            ninth = NACK if nacks_last and number == count else ACK
            received.append(self._clock_byte(RELEASED_BYTE, ninth) >> 1)
        return bytes(received)

    # Transfers.

    @contextmanager
    def transfer(self, stops: bool = True) -> Iterator[None]:
        """An error always ends it with a STOP."""
        is_left_open = False
        try:
            yield
            is_left_open = not stops
        finally:
            if is_left_open:
                self.pause()
            elif self.is_in_a_transfer:
                self.stop()

    def address(self, address: int, is_read: bool) -> None:
        if not self._is_answered(address, is_read):
            raise OSError(self.address_errno, f"no device ACKs the address 0x{address:02X}")

    def write(self, address: int, data: bytes) -> None:
        self.address(address, is_read=False)
        acked = self.send(data)
        if acked < len(data):
            raise OSError(self.data_errno, f"0x{address:02X} NACKs data byte {acked + 1}, 0x{data[acked]:02X}")

    def read(self, address: int, count: int) -> bytes:
        self.address(address, is_read=True)
        return self.receive(count)

    def probe(self, address: int) -> bool:
        with self.transfer():
            return self._is_answered(address, is_read=False)

    def scan(self) -> list[int]:
        return [address for address in SCANNED if self.probe(address)]

    def _is_answered(self, address: int, is_read: bool) -> bool:
        if not 0 <= operator.index(address) <= 0x7F:
            raise OSError(errno.EINVAL, f"{address:#04x} is no I2C address. Give the 7-bit form, without the R/W bit")
        self.start()
        return self.send(bytes([address_byte(address, is_read)])) == 1

    def _clock_byte(self, value: int, ninth: int) -> int:
        """The nine bits on SDA."""
        bits = self.mcu.play(self._byte(value, ninth))
        if bits != UNKNOWN:
            return bits
        chosen = self.mcu.unknown_byte
        if chosen is None:
            raise self.mcu.refuse_to_read()
        # It goes on the wire as if from the chip, so the emulator learns it as it would from a capture.
        self.mcu.play(self._steps(i2c_waveform.byte(self._timing, chosen, ninth)))
        return (chosen << 1) | ninth

    def _steps(self, holds: list[Hold], reads: bool = False) -> list[Step]:
        wires = {"SCL": self.mcu.scl.wire, "SDA": self.mcu.sda.wire}
        steps = []
        for pin, level, length in holds:
            drive = RELEASED if level else LOW
            is_sampled = reads and pin == "SCL" and level == 1
            steps.append(Step(wires[pin], drive, length, wires["SDA"] if is_sampled else None))
        return steps
