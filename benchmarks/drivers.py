"""Runs one driver on the virtual board. It prints the board's seconds, and the real ones up to the findings."""

import json
import sys
import time
from collections.abc import Callable

from ledwire import VirtualBoard

PCA9685 = 0x40
MODE1 = 0x00
AWAKE = 0x21  # with auto-increment
LED0 = 0x06


def servo_writes(board: VirtualBoard, is_watched: bool = False) -> None:
    """A 100 kHz bus that is never idle."""
    chip = board.add("pca9685")
    bus = board.smbus()
    bus.write_byte_data(PCA9685, MODE1, AWAKE)
    board.sleep(0.001)
    for count in range(4096):
        bus.write_i2c_block_data(PCA9685, LED0, [0, 0, count & 0xFF, count >> 8])
        if is_watched and (board.findings or chip.state.duty["LED0"] != count / 4096):
            sys.exit(f"write {count} went wrong")


def four_chips(board: VirtualBoard) -> None:
    for chip in ("pca9633", "tlc59116", "fan5702"):
        board.add(chip)
    servo_writes(board)


def idle_hour(board: VirtualBoard) -> None:
    board.add("pca9685")
    board.add("fan5775").machine_pin("EN").on()
    board.smbus().write_byte_data(PCA9685, MODE1, AWAKE)
    board.sleep(3600)


def pwm_minute(board: VirtualBoard) -> None:
    board.add("fan5775").machine_pwm("EN", freq=1000, duty_u16=16384)
    board.sleep(60)


DRIVERS: dict[str, Callable[[VirtualBoard], None]] = {
    "4,096 writes to a PCA9685 at 100 kHz": servo_writes,
    "The same, with the state and the findings read after each": lambda board: servo_writes(board, is_watched=True),
    "The same writes, with four chips on the bus": four_chips,
    "An hour's sleep, with two chips on": idle_hour,
    "A minute of PWM at 1 kHz": pwm_minute,
}

if __name__ == "__main__":
    board = VirtualBoard()
    began = time.perf_counter()
    DRIVERS[sys.argv[1]](board)
    if board.findings:
        sys.exit(f"a healthy driver has findings: {board.findings}")
    print(json.dumps({"board_s": board.now, "real_s": time.perf_counter() - began}))
