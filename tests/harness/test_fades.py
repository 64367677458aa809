"""A record compares a fade as a fade."""

import os
import random
from typing import NamedTuple

import pytest
from bench import Bench, Fan5702, Fan5775, Lv52207
from ledwire.harness import check_all, record

SEEDS = range(int(os.environ.get("LEDWIRE_SEEDS", 12)))


class Firmware(NamedTuple):
    """A main loop that sets the duty of a free-running 8-bit timer, which takes it at the start of each period."""

    duties: list  # of 255
    loop_us: float = 10_000
    period_us: float = 2040
    rate: str = "4MHz"
    chip: str = "fan5775"

    def save(self, path, phase=0.0):
        bench, pin = self.board()
        duties = [self.duties[0]] * round(150_000 / self.loop_us) + self.duties
        time = -phase * self.period_us
        bench(phase * 7.3)
        while time < len(duties) * self.loop_us + 150_000:
            high = self.period_us * duties[min(max(int(time // self.loop_us), 0), len(duties) - 1)] / 255
            if high:
                bench(high, **{pin: 1})
            if high < self.period_us:
                bench(self.period_us - high, **{pin: 0})
            time += self.period_us
        bench.capture().save(path, sample_rate=self.rate)

    def board(self):
        if self.chip == "fan5702":
            return Fan5702().write(0x10, 0x83)(1000), "EN"
        return (Lv52207(), "PWM") if self.chip == "lv52207" else (Fan5775(), "EN")


def ramp(start, end, steps, gamma=1):
    return [round(255 * ((start + (end - start) * step / steps) / 255) ** gamma) for step in range(steps + 1)]


def rerun(path, first, second, phases=(0.0, 0.0)):
    first.save(path / "run.sr", phases[0])
    record(path / "run.sr", first.chip)
    second.save(path / "run.sr", phases[1])
    return next(iter(check_all([path / "run.sr"])))


def random_firmware(chance):
    chip = chance.choice(["fan5775", "fan5775", "lv52207", "fan5702"])
    low, high = chance.choice([5, 25, 60]), chance.choice([150, 200, 255])
    steps, gamma = chance.choice([4, 8, 20, 51, 128]), chance.choice([1, 1, 2.2])
    down = [max(duty, 3) for duty in ramp(high, low, steps, gamma)]
    rest = [down[-1]] * chance.choice([0, 1, 3, 30])
    duties = chance.choice([down, down[::-1], down + rest + down[::-1], (down + down[::-1]) * 2, [255, *down[2:], 255]])
    paces = [pace for pace in (500, 1000, 2000, 5000, 10_000, 20_000, 50_000) if pace * steps >= 20_000]
    loop = chance.choice(paces) * chance.uniform(0.97, 1.03)
    rate = "8MHz" if chip == "fan5702" else chance.choice(["250kHz", "1MHz", "4MHz"])
    return Firmware(duties, loop, chance.choice([1024, 2040, 3100]) * chance.uniform(0.99, 1.01), rate, chip)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rerun_with_another_phase_passes_its_record(tmp_path, seed):
    chance = random.Random(seed)
    firmware = random_firmware(chance)
    result = rerun(tmp_path, firmware, firmware, (chance.random(), chance.random()))
    assert result.diff == [], firmware._replace(duties=len(firmware.duties))


DOWN = ramp(255, 25, 46)


def test_a_fade_is_one_line_between_its_ends(tmp_path):
    rerun(tmp_path, Firmware(DOWN), Firmware(DOWN))
    # 25/255 and 5/255 of 20 mA.
    assert (tmp_path / "run.ledwire.toml").read_text().splitlines()[-4:-1] == [
        '    "current all 20 mA",',
        '    "current fades from all 20 mA to all 1.961 mA, in steps of up to 0.39 mA",',
        '    "current all 1.961 mA",',
    ]


@pytest.mark.parametrize("loop_us", [1000, 10_000, 40_000])
@pytest.mark.parametrize(
    ("recorded", "changed"),
    [
        (DOWN, DOWN[:-1]),  # another end point, by one step
        (DOWN, [*DOWN, 20]),
        (DOWN, DOWN[::-1]),
        (DOWN, [255, 25]),  # a step in its place
        ([255, 25], DOWN),
        (DOWN, DOWN[:10] + DOWN[30:]),  # a step inside it
        (DOWN, DOWN[:30] + DOWN[10:]),
        (DOWN + DOWN[::-1], DOWN[:35] + DOWN[34::-1]),  # another turning point
        (DOWN[:35] + DOWN[34::-1], DOWN + DOWN[::-1]),
        (DOWN + DOWN[::-1], (DOWN + DOWN[::-1]) * 2),
    ],
)
def test_another_fade_fails(tmp_path, recorded, changed, loop_us):
    assert rerun(tmp_path, Firmware(recorded, loop_us), Firmware(changed, loop_us)).diff


def test_a_few_levels_are_no_fade(tmp_path):
    levels = [255, 200, 150, 100, 50]
    assert rerun(tmp_path, Firmware(levels, 30_000), Firmware([255, 200, 145, 100, 50], 30_000)).diff


def test_a_sample_more_or_less_in_each_high_is_the_same_current(tmp_path):
    def save(start_us, high_us):
        Bench("", EN=0, SEL=0)(start_us).pwm("EN", 1000, high_us, 50).capture().save(path, sample_rate="100kHz")

    path = tmp_path / "run.sr"
    save(1001, 45)
    record(path, "fan5775")
    for start_us, high_us, passes in ((1007, 45, True), (1001, 65, False)):
        save(start_us, high_us)
        assert next(iter(check_all([path]))).passed == passes


def test_recording_a_fade_again_upgrades_an_old_record(tmp_path):
    path = tmp_path / "run.ledwire.toml"
    path.write_text('version = 2\ncapture = "run.sr"\nchip = "fan5775"\n')
    Firmware(DOWN).save(tmp_path / "run.sr")
    record(tmp_path / "run.sr")
    assert "version = 3" in path.read_text()
    assert "fades from" in path.read_text()


def test_a_missed_compare_in_a_fade_is_no_change(tmp_path):
    """A timer that takes a lower duty at once stays high for that whole period."""

    def save(missed):
        bench = Fan5775().pwm("EN", 1000, 800, 100)
        for high in range(790, 200, -10):
            bench.pwm("EN", 1000 + 1000 * (high == missed), high + 1000 * (high == missed), 1).pwm("EN", 1000, high, 7)
        bench.pwm("EN", 1000, 200, 100).capture().save(tmp_path / "run.vcd")

    save(None)
    record(tmp_path / "run.vcd", "fan5775")
    save(630)
    assert check_all([tmp_path / "run.vcd"])[0].diff == []


def test_a_turning_point_one_step_off_fails_where_every_step_shows(tmp_path):
    steps = ramp(25, 225, 10)
    assert rerun(tmp_path, Firmware(steps + steps[-2::-1], 15_000), Firmware(steps[:-1] + steps[-3::-1], 15_000)).diff
