"""A board has other signals. None of them changes an answer unless the user says that it is a pin."""

import os
import random
from contextlib import suppress

import pytest
from bench import Bench, Bus, Counter, Fan5616, Fan5702, Fan5775, Lv52207, found
from ledwire.harness import Capture, UsageError, check
from sessions import SESSIONS

SEEDS = range(int(os.environ.get("LEDWIRE_SEEDS", 12)))


def interrupt(line, chance, span):
    for _ in range(chance.randint(1, 5)):
        line(chance.uniform(0.05, 0.18) * span)(chance.choice([3, 20, 2000]), X=0)(X=1)


def uart(line, chance, span):
    bit = chance.choice([8.68, 104.2])
    for _ in range(chance.randint(1, 4)):
        line(chance.uniform(0.05, 0.2) * span)
        for byte in chance.randbytes(chance.randint(1, 6)):
            for level in [0, *(byte >> place & 1 for place in range(8)), 1]:
                line(bit, X=level)


def spi_clock(line, chance, span):
    for _ in range(chance.randint(2, 8)):
        line(chance.uniform(0.01, 0.1) * span).lows("X", 8 * chance.randint(1, 3), 2, 2)


def motor(line, chance, span):
    period = chance.choice([200, 1000, 20_000])
    line.pwm("X", period, period * chance.uniform(0.1, 0.9), min(int(span // period), 300))


def button(line, chance, span):
    line(chance.uniform(0.1, 0.9) * span)(X=0)


def capture(bench, names, **more):
    edges = {name: bench.edges[pin] for pin, name in names.items()} | more
    return Capture.from_edges(
        {name: [one for one in own if one[0] <= bench.now] for name, own in edges.items()}, end=bench.now
    )


def answer(source, probes, *chip, **options):
    result = check(source, *chip, at=probes, **options)
    return result.chip, result.verdict, found(result), result.probes, result.final


@pytest.mark.parametrize("chip", ["w5636", "fan5775", "fan5616", "lv52207", "fan5702", "i2c", "aw9364", "tps61165"])
def test_an_unrelated_channel_never_changes_an_answer_unasked(chip):
    answered = 0
    for seed in SEEDS:
        chance = random.Random(f"{chip} {seed}")
        session, line = SESSIONS[chip](chance), Bench("", X=1)
        bench, pins = session.bench, list(session.bench.edges)
        signal = chance.choice([interrupt, uart, spi_clock, motor, button])
        signal(line, chance, bench.now / 10**6)
        optional = {"lv52207": "PWM", "fan5702": "EN"}.get(chip)
        pins = [pin for pin in pins if pin != optional or chance.random() < 0.5]
        truth = answer(capture(bench, dict(zip(pins, pins))), session.probes, chip)
        other, *numbers = chance.sample(["D0", "D1", "D2", "D3"], len(pins) + 1)
        for names in (dict(zip(pins, numbers)), dict(zip(pins, pins))):
            source = capture(bench, names, **{other: line.edges["X"]})
            for given in ({}, {pins[0]: names[pins[0]]}, names):
                for named in ([], [chip]):
                    with suppress(UsageError):
                        got = answer(source, session.probes, *named, pins=given)
                        if got[0] == "pwm" and not (named or given):
                            continue  # a chip that shows no commands is not told from plain PWM
                        assert got == truth, (seed, signal, names, given)
                        answered += 1
    assert answered >= 2 * len(SEEDS)


def test_an_interrupt_is_asked_about_with_what_was_seen_and_each_choice():
    bench, line = Fan5702(running=True).lit()(9000), Bench("", X=1)(5000).lows("X", 1, 20)
    with pytest.raises(UsageError) as question:
        check(capture(bench, {"SCL": "D0", "SDA": "D1"}, D2=line.edges["X"]))
    assert str(question.value).splitlines()[1:] == [
        "  D2  1 low pulse of 20 µs",
        "Name a channel for each pin, or tie it high or low:",
        "  ledwire check edges --chip fan5702 --pin SCL=D0 --pin SDA=D1 --pin EN=D2",
        "  ledwire check edges --chip fan5702 --pin SCL=D0 --pin SDA=D1 --pin EN=high",
    ]


@pytest.mark.parametrize("name", ["D1", "GPIO5", "PB3", "BL_DIM", "yellow"])
def test_naming_one_pin_does_not_hide_a_fault_on_another(name):
    bench = Lv52207().send(10).pwm("PWM", 5000, 1250, 10)
    with pytest.raises(UsageError, match=rf"(?s){name}  PWM at 200 Hz, 25%.*--pin PWM={name}"):
        check(capture(bench, {"EN": "D0", "PWM": name}), "lv52207", pins={"EN": "D0"})


def test_a_channel_that_is_named_for_something_else_needs_no_question():
    bench, line = Fan5702(running=True).lit()(9000), Bench("", X=1)(5000).lows("X", 1, 20)
    result = check(capture(bench, {"SCL": "SCL", "SDA": "SDA"}, IRQ=line.edges["X"]))
    assert result.pins["EN"] == "high"
    assert "None of the other channels (IRQ) is taken to be EN." in result.assumptions


def test_a_channel_that_would_change_nothing_needs_no_question():
    bench, line = Lv52207().send(10), Bench("", X=1)(100).lows("X", 1, 20)  # before the chip starts
    assert check(capture(bench, {"EN": "D0"}, D1=line.edges["X"])).pins["PWM"] == "high"


def test_the_enable_is_taken_only_if_it_rises_before_the_first_command():
    bench = Fan5775().program(2).program(3)
    assert check(capture(bench, {"EN": "D0", "SEL": "D1"}), "fan5775").pins["EN"] == "D0"
    with pytest.raises(UsageError, match="D0  one rise, at 4 ms"):
        check(capture(bench, {"SEL": "D1"}, D0=[(0, 0), (4 * 10**9, 1)]), "fan5775")


def test_the_last_active_channel_is_no_pin_for_being_the_last():
    bench = Fan5616().pwm("EN1 EN2", 100, 30, 50)
    with pytest.raises(UsageError, match="which channel is EN2"):
        check(capture(bench, {"EN1": "D0", "EN2": "D1"}), "fan5616", pins={"EN1": "D0"})
    with pytest.raises(UsageError, match="--pin EN=high --pin PWM=D0"):
        check(capture(bench, {"EN1": "D0"}, D1=[(0, 1)]), "lv52207")


def test_the_busier_of_two_buses_is_not_the_chips_for_that():
    bench, other = Fan5702(running=True).lit()(9000), Bus()
    for value in range(20):
        other.send(0x50, value)
    source = capture(bench, {"SCL": "D0", "SDA": "D1"}, D2=other.edges["SCL"], D3=other.edges["SDA"])
    assert check(source, "fan5702").pins == {"SCL": "D0", "SDA": "D1", "EN": "high"}


@pytest.mark.parametrize(
    "bursts",
    [
        [(3, 700), (2, 20_000)],
        [(1, 700), (2, 20_000)],
        [(3, 700), (2, 5000), (4, 900), (6, 5000)],
        [(1, 700), (4, 700), (2, 700), (5, 700), (3, 700)],
        [(1, 980), (5, 960), (1, 20_000), (3, 930), (8, 19_000), (7, 19_000)],
    ],
)
def test_step_counter_traffic_is_no_w5636(bursts):
    bench = Counter("aw9364", 50)
    for pulses, pause in bursts:
        bench.lows("EN", pulses)(pause)
    with pytest.raises(UsageError, match="step-counter family"):
        check(bench(20_000).capture())


def test_another_loads_enable_is_no_pin_for_its_name():
    source = capture(Lv52207().send(10).pwm("PWM", 100, 50, 20), {"EN": "EN", "PWM": "DIM"}, MOTOR_PWM=[(0, 0)])
    with pytest.raises(UsageError, match="--pin PWM=DIM"):
        check(source)
