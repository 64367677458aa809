"""What a virtual board reports is what `ledwire check` finds in the file that it saves, whatever the driver does."""

import json
import os
import random
import shlex
from contextlib import suppress

import pytest
from click.testing import CliRunner
from ledwire import UsageError, VirtualBoard
from ledwire.cli.main import ledwire

SEEDS = int(os.environ.get("LEDWIRE_SEEDS", 12))
ADDRESSES = {"pca9685": 0x40, "pca9633": 0x62, "tlc59116": 0x60, "is31fl3733": 0x50, "fan5702": 0x36}
REGISTERS = {
    "pca9685": [0, 0, 1, 6, 6, 7, 8, 9, 0xFA, 0xFE],
    "pca9633": [0, 1, 2, 8, 0x82, 0x0F],
    "tlc59116": [0, 1, 2, 0x14, 0x82, 0x1C],
    "is31fl3733": [0xFE, 0xFD, 0, 1],
    "fan5702": [0x10, 0x20, 0xA0, 0x30],
}
VALUES = [0, 0, 1, 3, 0x10, 0x11, 0x21, 0x81, 0xC5, 0xFF]
PULSED = {"w5636": "EN", "fan5775": "SEL", "lv52207": "EN", "aw9364": "EN", "tps61165": "EN", "fan5616": "EN1"}
DIMMED = {"fan5775": "EN", "fan5702": "EN", "fan5616": "EN2", "lv52207": "PWM", "pca9685": "OE", "pwm": "PWM"}
KINDS = sorted({*ADDRESSES, *PULSED, *DIMMED, "ws2812"})
BOARDS = [[kind] for kind in KINDS] + [["pca9685", "pca9633", "fan5702"], ["w5636", "fan5775", "ws2812", "tlc59116"]]


class RandomDriver:
    def __init__(self, kinds, seed):
        self.random = random.Random(f"{kinds} {seed}")
        self.board = VirtualBoard(i2c_frequency=self.random.choice([100_000, 400_000]))
        self.chips = {kind: self.board.add(kind) for kind in kinds}

    def act(self):
        kind = self.random.choice(list(self.chips))
        actions = [self.sleep]
        if kind in ADDRESSES:
            actions += [self.transfer] * 6
        if kind in PULSED:
            actions += [self.pulses] * 4
        if kind in DIMMED:
            actions += [self.dim]
        if kind == "ws2812":
            actions += [self.frame] * 4
        if self.chips[kind].state.led_ma and self.random.random() < 0.05:
            actions = [self.fault]
        self.random.choice(actions)(kind)

    def sleep(self, kind):
        self.board.sleep(self.random.choice([2e-5, 7e-4, 3e-3, 0.03, 0.06]))

    def transfer(self, kind):
        choice = self.random.choice
        address = choice([ADDRESSES[kind]] * 8 + [0x70, 0x11])
        bus = self.board.machine_i2c()
        with suppress(OSError, UsageError):
            data = bytes([choice(REGISTERS[kind]), *(choice(VALUES) for _ in range(choice([0, 1, 1, 1, 4])))])
            bus.writeto(address, data, self.random.random() < 0.95)
            if len(data) == 1:
                bus.readfrom(address, 1)

    def pulses(self, kind):
        pin = self.chips[kind].machine_pin(PULSED[kind])
        for _ in range(self.random.choice([1, 2, 5, 25])):
            for level in (0, 1):
                pin(level)
                self.board.sleep(self.random.choice([5e-6, 5e-6, 15e-6, 15e-6, 15e-6, 3e-4]))

    def dim(self, kind):
        freq = self.random.choice([60, 1000, 30_000])
        self.chips[kind].machine_pwm(DIMMED[kind], freq=freq, duty_u16=self.random.choice([0, 100, 20_000, 65_535]))

    def frame(self, kind):
        spi = self.chips[kind].busio_spi("DIN")
        spi.try_lock()
        spi.configure(baudrate=6_400_000)
        bits = bytes(self.random.choice([0xC0, 0xF8]) for _ in range(self.random.choice([96] * 5 + [72, 95])))
        spi.write(bits + bytes(self.random.choice([300] * 5 + [0, 60])))

    def fault(self, kind):
        led = next(iter(self.chips[kind].state.led_ma))
        self.chips[kind].set(**self.random.choice([{"vin": "1.5V"}, {"vin": "3.6V"}, {led: "open"}, {"temp": 160}]))


def summed_up(findings):
    return [(one.rule, one.severity, one.start_ps / 1e12, one.count, one.message) for one in findings]


@pytest.mark.parametrize("kinds", BOARDS, ids="+".join)
def test_the_board_reports_what_check_finds_in_its_file(kinds, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rules = set()
    for seed in range(SEEDS):
        driver = RandomDriver(kinds, seed)
        for _ in range(driver.random.randint(1, 12 * len(kinds))):
            driver.act()
        command = driver.board.save("run.vcd").replace('"', "'")
        (first,) = json.loads(CliRunner().invoke(ledwire, [*shlex.split(command)[1:], "--format=json"]).stdout)[
            "results"
        ]
        for chip, result in zip(driver.chips.values(), [first, *first["others"]], strict=True):
            keys = ("rule", "severity", "start_s", "count", "message")
            assert summed_up(chip.findings) == [tuple(one[key] for key in keys) for one in result["findings"]], seed
            rules |= {one.rule for one in chip.findings}
    assert rules, "no driver broke a rule, so little was compared"


@pytest.mark.parametrize("kind", [*ADDRESSES, "ws2812"])
def test_skipping_the_replay_of_a_chip_at_rest_hides_nothing(kind):
    rests = 0
    for seed in range(SEEDS):
        driver = RandomDriver([kind], seed)
        (part,) = driver.board._parts
        for _ in range(12):
            driver.act()
            if part.mark().restless_at is None:
                rests += 1
                result = driver.board.check()
                assert sorted(summed_up(driver.board.findings)) == sorted(summed_up(result.findings)), seed
                assert driver.chips[kind].state == result.final, seed
    assert rests > SEEDS
