"""For each kind of output: a rerun of the same firmware passes its record, and one changed value fails and is named."""

import os
import random
import zipfile
from collections.abc import Callable
from typing import NamedTuple

import pytest
from ledwire import check_all, generate, record

SEEDS = range(int(os.environ.get("LEDWIRE_SEEDS", 3)))


class Kind(NamedTuple):
    chip: str
    step: Callable  # of a value from 1 to 15
    named: Callable  # what a difference says of that value
    rates: tuple
    gaps_ms: tuple = (0.05, 0.4, 1.3, 6)  # on both sides of how long a level must last to be recorded by itself
    opening: tuple = ()


BUS_RATES = ("8MHz", "12MHz", "24MHz")
PWM_GAPS = (12, 20, 33)  # each duty lasts for more than ten periods
KINDS = {
    "registers and currents": Kind(
        "w5636", lambda n: f"REG2={n}", lambda n: f"REG2: {n},", ("2MHz", "4MHz", "10MHz"), opening=("REG1=15",)
    ),
    "a code": Kind("lv52207", lambda n: f"CODE={16 * n}", lambda n: f"CODE: {16 * n},", ("4MHz", "10MHz", "16MHz")),
    "ramped currents": Kind(
        "fan5702",
        lambda n: f"CH3={0xC0 + 4 * n}",
        lambda n: f"CH3: 0x{0xC0 + 4 * n:02X},",
        BUS_RATES,
        opening=("GENERAL=0x1F",),
    ),
    "dimmed currents": Kind(
        "fan5775", lambda n: f"pwm={6 * n}%@1kHz", lambda n: "current", ("2MHz", "4MHz", "10MHz"), PWM_GAPS
    ),
    "a table's duties": Kind("pca9685", lambda n: f"LED3={6 * n}%", lambda n: "LED3", BUS_RATES),
    "a table's currents": Kind(
        "tlc59116", lambda n: f"PWM5={16 * n}", lambda n: "PWM5", BUS_RATES, opening=("MODE1=1", "LEDOUT1=0xAA")
    ),
    "a blink": Kind(
        "pca9633",
        lambda n: f"GRPFREQ={n}",
        lambda n: "GRPFREQ",
        BUS_RATES,
        opening=("MODE1=1", "MODE2=0x25", "PWM0=99", "GRPPWM=64", "LEDOUT=3"),
    ),
    "a pin's duty": Kind("pwm", lambda n: f"pwm={6 * n}%@1kHz", lambda n: "duty", ("1MHz", "4MHz", "10MHz"), PWM_GAPS),
    "pixels": Kind(
        "ws2812",
        lambda n: f"frame=#102030*11,#0000{n:02x},#302010*9",
        lambda n: f"pixel 11: #0000{n:02x},",
        ("12MHz", "16MHz", "24MHz"),
    ),
    "transfers": Kind("i2c", lambda n: f"write=0x50:7,{n}", lambda n: f"byte 2: {n:02X},", BUS_RATES),
}


def values(chance, count):
    """Odd ones, so that an even one is always a change. Neighbours are far apart, so that none is a fade."""
    low = [chance.choice([1, 3, 5]) for _ in range(count)]
    return [value if place % 2 else 16 - value for place, value in enumerate(low)]


def run(path, kind, numbers, chance):
    steps = [f"wait={chance.choice([4, 5.3, 9])}ms", *kind.opening]
    for number in numbers:
        steps += [kind.step(number), f"wait={chance.choice(kind.gaps_ms) * chance.uniform(0.9, 1.1):.3f}ms"]
    capture = generate(kind.chip, [*steps, "wait=5ms"], jitter=chance.choice(["0%", "1%"]), seed=chance.randrange(99))
    capture.save(path, sample_rate=chance.choice(kind.rates))


def differences(path):
    (result,) = check_all([path])
    return result.differences


@pytest.fixture(params=KINDS)
def kind(request):
    return KINDS[request.param]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_rerun_passes_and_one_changed_value_is_named(tmp_path, kind, seed):
    chance = random.Random(seed)
    numbers = values(chance, 70 if seed % 3 == 2 and kind.chip == "pca9685" else chance.randint(3, 9))
    run(path := tmp_path / "run.sr", kind, numbers, chance)
    record(path, kind.chip)
    run(path, kind, numbers, chance)
    assert differences(path) == []
    place = chance.randrange(len(numbers))
    numbers[place] += chance.choice([-1, 1]) if 1 < numbers[place] < 15 else (1 if numbers[place] == 1 else -1)
    run(path, kind, numbers, chance)
    assert kind.named(numbers[place]) in "\n".join(differences(path))


def cut(path, start, end):
    """Keeps the samples between these shares of a session."""
    with zipfile.ZipFile(path) as session:
        names = sorted((name for name in session.namelist() if name.startswith("logic-1")), key=lambda n: (len(n), n))
        samples = b"".join(map(session.read, names))
        metadata = session.read("metadata")
    with zipfile.ZipFile(path, "w") as session:
        session.writestr("version", "2")
        session.writestr("metadata", metadata)
        session.writestr("logic-1-1", samples[int(start * len(samples)) : int(end * len(samples))])


@pytest.mark.parametrize("seed", SEEDS)
def test_running_firmware_may_be_caught_at_any_moment(tmp_path, kind, seed):
    chance = random.Random(seed)
    kind = kind._replace(gaps_ms=kind.gaps_ms[-2:])
    numbers = values(chance, 40)

    def catch():
        run(path, kind, numbers, chance)
        cut(path, chance.uniform(0.08, 0.25), chance.uniform(0.75, 0.95))

    path = tmp_path / "run.sr"
    catch()
    record(path, kind.chip, ignore=["ends"])
    catch()
    assert differences(path) == []
    numbers[20] = 8
    catch()
    assert kind.named(8) in "\n".join(differences(path))
