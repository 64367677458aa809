"""What a summary says that the LEDs did before their end. The traces are simulated, and their times are the bench's."""

import re

import pytest
from bench import W5636, Bench, Fan5775, Pca9685, Strip

SECOND_US = 1_000_000


def before_that(bench, **options):
    lines = re.findall(r"Before that: (.*)", str(bench.check(**options)))
    return lines[0] if lines else None


def test_a_duty_that_ran_and_then_stopped():
    bench = Pca9685().wake().channel(0, 0, 3072, wait=14 * SECOND_US).channel(0, 0, 0x1000)
    assert before_that(bench) == "LED0 75% for 14 s"


def test_an_led_that_lights_and_stays_so_has_no_past():
    assert before_that(Pca9685().wake().channel(0, 0, 2048, wait=SECOND_US)) is None


def test_a_blink_gives_its_lit_time_though_it_ends_lit():
    bench = Pca9685().wake()
    for _ in range(3):
        bench.channel(1, 0, 2048, wait=SECOND_US).channel(1, 0, 0x1000, wait=SECOND_US)
    assert before_that(bench.channel(1, 0, 2048)) == "LED1 50% for 3 s in all, 0% for 3 s"


@pytest.mark.parametrize(
    ("seconds", "said"),
    [
        ((2, 2), "LED0 25% to 75% for 4 s"),
        ((8, 2), "LED0 25% to 75% for 10 s, mostly 25%"),
        ((20, 0.01), "LED0 25% for 20 s, briefly 75%"),
        ((0.01, 20), "LED0 75% for 20 s"),
        ((0.1, 20), "LED0 25% to 75% for 20.1 s, mostly 75%"),
    ],
)
def test_two_levels(seconds, said):
    bench = Pca9685().wake()
    for off, length in zip((1024, 3072), seconds):
        bench.channel(0, 0, off, wait=length * SECOND_US)
    assert before_that(bench.channel(0, 0, 0x1000)) == said


def test_a_short_blackout_in_a_long_run_is_told():
    bench = Pca9685().wake().channel(3, 0, 2048, wait=3 * SECOND_US).channel(3, 0, 0x1000, wait=25_000)
    assert re.fullmatch(r"LED3 50% for 3 s, 0% for 25\.\d ms", before_that(bench.channel(3, 0, 2048, wait=SECOND_US)))


def test_close_levels_that_registers_set_stay_apart():
    bench = Pca9685().wake().channel(0, 0, 2048, wait=SECOND_US).channel(0, 0, 2068, wait=SECOND_US)
    assert before_that(bench.channel(0, 0, 0x1000)) == "LED0 50% to 50.49% for 2 s"


def test_many_leds_that_each_did_something_else_share_a_range():
    bench = Pca9685().wake()
    for number in range(5):
        bench.channel(number, 0, 512 * (number + 1), wait=SECOND_US)
    bench.write(0xFD, 0x10)  # ALL_LED_OFF_H
    assert before_that(bench) == "LED0-4 12.5% to 62.5%"


def test_a_level_lasts_across_batches_of_events():
    """LED1 changes 1,200 times while LED0 stays."""
    bench = Pca9685().wake().channel(0, 0, 2048)
    lit_at = bench.now
    for step in range(1200):
        bench.channel(1, 0, 1024 + 1024 * (step % 2), wait=5000)
    bench.channel(0, 0, 0x1000)
    assert before_that(bench).startswith(f"LED0 50% for {(bench.now - lit_at) / 1e12:.3g} s; LED1 25% to 50% for ")


def test_a_current_before_a_shutdown():
    bench = Fan5775()(2 * SECOND_US)(100_000, EN=0)
    assert re.fullmatch(r"all LEDs 20 mA for 2(\.0\d)? s", before_that(bench))


def test_an_unknown_current_is_not_told_as_lit():
    assert before_that(W5636(running_for=5000)(3000, EN=0)) is None


def test_a_range_leaves_out_what_came_before_it():
    bench = Pca9685().wake().channel(0, 0, 1024, wait=SECOND_US).channel(0, 0, 2048, wait=5 * SECOND_US)
    bench.channel(0, 0, 0x1000)
    assert before_that(bench, from_time="2s") == "LED0 50% for 4 s"


def test_jitter_in_a_steady_duty_is_no_history():
    bench = Bench("pwm", PWM=0)(1000).pwm("PWM", 1000, 500, 400).pwm("PWM", 1000, 505, 400)
    assert before_that(bench, ends=False) is None


def test_a_strip_that_was_lit():
    bench = Strip().send(["#ff0000", "#000000", "#0000ff"], reset=SECOND_US).send(["#000000"] * 3)
    assert before_that(bench) == "2 pixels lit for 1 s, in 1 pattern"
