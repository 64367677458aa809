"""Any PWM pin. The traces are simulated, apart from the two of an RGB strip's controller."""

import random

import pytest
from bench import Bench, found
from ledwire.harness import check, check_all, generate, record
from tools import public_capture


def pulses(periods):
    """From (period, high) in µs."""
    bench = Bench("pwm", PWM=0)(3000)
    for period, high in periods:
        bench(high, **{"PWM": 1} if high else {})(period - high, **{"PWM": 0} if high < period else {})
    return bench


def steady(count=40, period=100, high=30):
    return [(period, high)] * count


def sigma_delta(level, count=600):
    return [int((n + 1) * level) - int(n * level) for n in range(count)]


@pytest.mark.parametrize("period", [25, 500, 20_030, 41_900])
def test_duty_and_frequency(period):
    final = pulses(steady(40, period, period / 4)).check().final
    assert (final.duty, final.frequency_hz) == ({"PWM": 0.25}, pytest.approx(1e6 / period))


@pytest.mark.parametrize(
    ("settings", "findings"),
    [
        ({}, []),
        ({"f_min": "10kHz", "f_max": "10kHz", "t_on": "30us"}, []),
        ({"f_max": "9.9kHz"}, ["error f_PWM"]),
        ({"f_min": "10.1kHz"}, ["error f_PWM"]),
        ({"t_on": "31us"}, ["error t_ON"]),
    ],
)
def test_the_users_limits(settings, findings):
    assert pulses(steady()).found(settings=settings) == findings


@pytest.mark.parametrize("odd", [(100, 41), (100, 20), (137, 30), (158, 88)])
@pytest.mark.parametrize("rate", [None, 1_000_000])
def test_an_odd_pulse_or_period(odd, rate):
    (finding,) = pulses([*steady(250), odd, *steady()]).check(rate).findings
    assert (finding.rule, finding.severity, finding.start_ps) == ("outlier", "warning", 28 * 10**9)


def test_one_odd_pulse_for_a_servo():
    assert pulses([*steady(20, 20_000, 1500), (20_000, 2000), *steady(20, 20_000, 1500)]).found() == ["warning outlier"]


def test_a_new_frequency_that_cuts_a_period_short():
    result = pulses([*steady(50, 1000, 500), (700, 500), *steady(50, 500, 250)]).check(at=["20ms"])
    assert (result.probes[0][1].frequency_hz, result.final.frequency_hz) == pytest.approx((1000, 2000), rel=0.01)


def test_frequent_interrupts_are_outliers():
    chance = random.Random(1)
    delays = [chance.uniform(15, 40) * (n % 5 == 4) for n in range(100)]
    assert pulses([(100 + delay, 30 + delay) for delay in delays]).found() == ["warning outlier"]


@pytest.mark.parametrize(
    "periods",
    [
        [*steady(), (100, 37), *steady()],
        [*steady(), (100, 55), *steady(high=90)],
        [*steady(), *steady(5, high=80), *steady()],
        [*steady(high=10), (60, 10), *steady(high=90)],  # centre-aligned
        [*steady(), (51_000, 30), *steady()],
        [(100, abs(n)) for n in range(-30, 30)],
        [(100, 100 - abs(n) // 2) for n in range(-60, 60)],
        [(100, 5 + 20 * abs(n)) for n in range(-4, 5)],
        *[[(256, 4 + 4 * bit) for bit in sigma_delta(level)] for level in (0.02, 0.3, 0.9)],
        *[[(256, 4 * bit) for bit in sigma_delta(level)] for level in (0.3, 0.8, 0.9)],
        *[[(10, 10 * bit) for bit in sigma_delta(level)] for level in (0.05, 0.34, 0.49, 0.51, 0.7)],
    ],
)
def test_steps_fades_and_sigma_delta_are_not(periods):
    assert [one for rate in (None, 4_000_000) for one in found(pulses(periods).check(rate))] == []


@pytest.mark.parametrize(("steps", "passes"), [("pwm=30%@2020Hz", 1), ("pwm=31%@2kHz", 0), ("pwm=30%@2.5kHz", 0)])
def test_a_record_holds_the_duty_and_the_frequency(tmp_path, steps, passes):
    generate("pwm", ["pwm=30%@2kHz", "wait=20ms"]).save(path := tmp_path / "a.vcd")
    record(path, "pwm")
    generate("pwm", [steps, "wait=30ms"]).save(path)
    assert [result.passed for result in check_all([path])] == [passes]


def test_a_record_holds_a_fade_as_one_line(tmp_path):
    pulses([(1000, 100)] * 99 + [(1000, n) for n in range(100, 900, 8)] + [(1000, 900)] * 99).capture().save(
        tmp_path / "a.vcd"
    )
    record(tmp_path / "a.vcd", "pwm")
    assert "duty fades from all 10% to all 90%" in (tmp_path / "a.ledwire.toml").read_text()


@pytest.mark.parametrize(("period", "takers"), [(500, "fan5616, lv52207"), (5000, "fan5775, fan5616"), (12, "lv52207")])
def test_unasked_it_is_measured_and_the_chips_that_take_the_signal_are_named(period, takers):
    """The datasheets give 0.1 to 1.6 kHz (FAN5775), 0.2 to 50 kHz (FAN5616) and 0.3 to 100 kHz (LV52207)."""
    result = check(pulses(steady(40, period, period / 4)).capture())
    (note,) = [said for said in result.assumptions if "no limits were checked" in said]
    assert (result.chip, note.rpartition(": ")[2]) == ("pwm", takers + ".")


@pytest.mark.parametrize("colour", ["Red", "Green", "Blue"])
def test_a_real_fade_through_0_and_100_percent_raises_no_alarm(colour):
    assert found(check(public_capture("led_strip_mode_fade.sr"), "pwm", pins={"PWM": colour})) == []


def test_a_real_steady_duty():
    """sigrok's pwm decoder gives 3.13% and 6.8 ms."""
    final = check(public_capture("led_strip_red_brightness_min.sr"), "pwm", pins={"PWM": "Red"}).final
    assert (final.duty["PWM"], 1 / final.frequency_hz) == pytest.approx((0.0313, 0.0068), rel=0.01)
