"""The shape of `smbus2.SMBus`. `force` is taken and ignored, since no kernel driver holds an address."""

import errno
from collections.abc import Iterable
from typing import Any, Self

from .i2c_host import I2cHost

NACK_ERRNO = 121  # Linux's EREMOTEIO, which a Raspberry Pi gives; other systems' `errno` lacks it
_EPROTO = 71  # Linux's, likewise
_LONGEST_BLOCK = 32  # by the SMBus 2.0 specification, as in smbus2
_READ_FLAG = 0x0001  # of an i2c_msg
_FUNCTIONS = 0x0FFF_8001  # I2C, and every SMBus transaction; no PEC and no 10-bit addresses


class SMBus:
    funcs = _FUNCTIONS

    def __init__(self, host: I2cHost) -> None:
        self._open_host = host
        self._is_open = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def open(self, bus: int | str) -> None:
        self._is_open = True

    def close(self) -> None:
        self._is_open = False

    def enable_pec(self, enable: bool = True) -> None:
        raise OSError(errno.EOPNOTSUPP, "no emulated chip has packet error checking")

    @property
    def pec(self) -> int:
        return 0

    @pec.setter
    def pec(self, enable: bool) -> None:
        self.enable_pec(enable)

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        self._write(i2c_addr, [])

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        with self._host.transfer():
            return self._host.read(i2c_addr, 1)[0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        self._write(i2c_addr, [value])

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return self._write_then_read(i2c_addr, [register], 1)[0]

    def write_byte_data(self, i2c_addr: int, register: int, value: int, force: bool | None = None) -> None:
        self._write(i2c_addr, [register, value])

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return int.from_bytes(self._write_then_read(i2c_addr, [register], 2), "little")

    def write_word_data(self, i2c_addr: int, register: int, value: int, force: bool | None = None) -> None:
        self._write(i2c_addr, [register, value, value >> 8])

    def process_call(self, i2c_addr: int, register: int, value: int, force: bool | None = None) -> int:
        return int.from_bytes(self._write_then_read(i2c_addr, [register, value, value >> 8], 2), "little")

    def read_block_data(self, i2c_addr: int, register: int, force: bool | None = None) -> list[int]:
        return self._write_then_read_block(i2c_addr, [register])

    def write_block_data(self, i2c_addr: int, register: int, data: Iterable[int], force: bool | None = None) -> None:
        block = _block(data)
        self._write(i2c_addr, [register, len(block), *block])

    def block_process_call(
        self, i2c_addr: int, register: int, data: Iterable[int], force: bool | None = None
    ) -> list[int]:
        block = _block(data)
        return self._write_then_read_block(i2c_addr, [register, len(block), *block])

    def read_i2c_block_data(self, i2c_addr: int, register: int, length: int, force: bool | None = None) -> list[int]:
        _require_a_blocks_length(length)
        return list(self._write_then_read(i2c_addr, [register], length))

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Iterable[int], force: bool | None = None
    ) -> None:
        self._write(i2c_addr, [register, *_block(data)])

    def i2c_rdwr(self, *i2c_msgs: Any) -> None:
        """Takes smbus2's own `i2c_msg`."""
        with self._host.transfer():
            for message in i2c_msgs:
                if message.flags & _READ_FLAG:
                    for place, byte in enumerate(self._host.read(message.addr, message.len)):
                        message.buf[place] = bytes([byte])
                else:
                    self._host.write(message.addr, bytes(message))

    @property
    def _host(self) -> I2cHost:
        if not self._is_open:
            raise OSError(errno.EBADF, "the bus is closed")
        return self._open_host

    def _write(self, address: int, values: list[int]) -> None:
        with self._host.transfer():
            self._host.write(address, _low_bytes(values))

    def _write_then_read(self, address: int, values: list[int], count: int) -> bytes:
        with self._host.transfer():
            self._host.write(address, _low_bytes(values))
            return self._host.read(address, count)

    def _write_then_read_block(self, address: int, values: list[int]) -> list[int]:
        """The device's first byte says how many follow."""
        with self._host.transfer():
            self._host.write(address, _low_bytes(values))
            self._host.address(address, is_read=True)
            (count,) = self._host.receive(1, nacks_last=False)
            if not 1 <= count <= _LONGEST_BLOCK:
                self._host.receive(1)  # only a NACK makes the device let SDA go
                raise OSError(_EPROTO, f"0x{address:02X} gives {count} as a block's length; try read_i2c_block_data")
            return list(self._host.receive(count))


def _low_bytes(values: list[int]) -> bytes:
    """smbus2 cuts each value to 8 bits in silence, and drivers count on it."""
    return bytes([value & 0xFF for value in values])


def _block(data: Iterable[int]) -> list[int]:
    block = list(data)
    _require_a_blocks_length(len(block))
    return block


def _require_a_blocks_length(length: int) -> None:
    if not 0 <= length <= _LONGEST_BLOCK:
        raise ValueError(f"an SMBus block has at most {_LONGEST_BLOCK} bytes, not {length}. Split it, or use i2c_rdwr.")
