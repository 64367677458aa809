"""Dropouts, runts and x on a PWM pin, and their causes. The traces are simulated, unless a test names a capture."""

import random

import pytest
from bench import MS, Bench, Fan5775, found, pwm_pin, vcd_of
from ledwire.harness import check, events
from tools import public_capture

every_alignment = pytest.mark.parametrize("alignment", ["left", "centre", "right"])


def held(duty, periods=30):
    return [duty] * periods


def only_finding(bench, rate=None):
    (finding,) = bench.check(rate).findings
    return finding


@every_alignment
@pytest.mark.parametrize("stop", [held(0, 1), held(0, 40), held(1, 2), held(1, 40)])
@pytest.mark.parametrize(("after", "has_preload"), [(0.3, False), (0.25, True), (0.7, True)])
def test_a_stop_is_one_dropout_whose_remedy_goes_by_its_place(alignment, stop, after, has_preload):
    finding = only_finding(pwm_pin([*held(0.3, 300), *stop, *held(after)], alignment=alignment))
    assert (finding.rule, finding.count, "preload" in finding.remedy) == ("dropout", 1, has_preload)
    assert ("interrupt" in finding.remedy) != has_preload


def test_samples_that_may_hide_a_small_change_name_both_causes():
    remedy = only_finding(pwm_pin([*held(0.3), 0, *held(0.3)]), 10**6).remedy
    assert "preload" in remedy
    assert "interrupt" in remedy


@pytest.mark.parametrize(("periods", "findings"), [(50, ["warning dropout"]), (51, [])])
def test_a_stop_of_over_50_ms_is_meant(periods, findings):
    assert pwm_pin([*held(0.3), *held(0, periods), *held(0.3)], 1000).found() == findings


def test_two_missing_pulses_for_a_servo():
    assert pwm_pin([*held(0.075), 0, 0, *held(0.075), *held(0, 30)], 20_000).found() == ["warning dropout"]


@pytest.mark.parametrize(
    "duties",
    [
        [*held(1, 900), 0, *held(0.88)],
        [*held(0.88), 0, *held(1, 900)],
        [*held(0, 900), 1, *held(0.2)],
        [*held(0.2), 1, *held(0, 900)],
    ],
)
def test_one_wrong_period_on_the_way_to_or_from_an_end(duties):
    assert "preload" in only_finding(pwm_pin(duties, 1000)).remedy


@pytest.mark.parametrize(("duty", "findings"), [(1 / 64, []), (1 / 32, ["warning dropout"])])
def test_a_stop_at_the_end_of_the_range(duty, findings):
    assert pwm_pin([*held(duty), *held(0, 7), *held(duty)]).found() == findings
    assert pwm_pin([*held(1 - duty), *held(1, 7), *held(1 - duty)]).found() == findings


@pytest.mark.parametrize(
    ("duties", "findings"),
    [
        ([*held(0.3, 40), *held(0, 40)] * 3, []),
        ([*held(0.3, 960), *held(0, 40)] * 4, []),
        (
            [*held(0.3, 500), *held(0, 40), *held(0.3, 960), *held(0, 40), *held(0.3, 300), *held(0, 40), *held(0.3)],
            [3],
        ),
        ([*held(0.3, 99), 0] * 5 + held(0.3), [5]),
        ([*held(0.3, 50), *held(0, 5)] * 5 + held(0.3), [5]),  # a strip's update stalls software PWM
    ],
)
def test_a_regular_blink_is_meant(duties, findings):
    assert [finding.count for finding in pwm_pin(duties, 1000).check().findings] == findings


def test_jitter_is_no_change_of_duty():
    for seed in range(40):
        chance = random.Random(seed)
        duties = [0.3 + chance.uniform(-0.006, 0.006) for _ in range(60)]
        duties[30] = (1410, 710 / 1410)
        assert "preload" not in only_finding(pwm_pin(duties, 1000)).remedy, seed


@pytest.mark.parametrize("level", [0.19, 0.22, 0.37, 0.77, 0.81])
def test_sigma_delta_from_an_interrupt_with_jitter(level):
    chance = random.Random(1)
    bench = Bench("pwm", PWM=0)
    for tick in range(600):
        delay = chance.uniform(0, 2)
        bench(delay)(50 - delay, PWM=int((tick + 1) * level) - int(tick * level))
    assert bench.found() == []


@pytest.mark.parametrize("level", [5, 9, 13, 17, 21, 85, 170, 200])
def test_bit_angle_modulation_raises_no_alarm(level):
    bench = Bench("pwm", PWM=0)
    for bit in list(range(8)) * 30:
        bench(20 << bit, PWM=level >> bit & 1)
    assert bench.found() == []


def test_a_dropout_is_reported_without_the_end_of_the_capture():
    bench = pwm_pin([*held(0.3), 0, *held(0.3)])(10**6)
    assert found(bench.check(to_time="500ms")) == ["warning dropout"]


@every_alignment
def test_a_runt_in_the_place_of_a_pulse_is_not_blamed_on_the_probe(alignment):
    finding = only_finding(pwm_pin([*held(0.3), 0.001, *held(0.3)], alignment=alignment))
    assert (finding.rule, "probe" in finding.text + finding.remedy) == ("outlier", False)


def test_a_spike_between_steady_pulses_may_be_the_probes():
    finding = only_finding(pwm_pin([*held(0.3), (60, 0.5), (40, 0.002), *held(0.3)]))
    assert (finding.rule, "probe" in finding.remedy) == ("glitch", True)


def test_a_timers_runt_on_a_drivers_own_dimming_pin():
    bench = Fan5775().pwm("EN", 1000, 300, 9).pwm("EN", 1000, 0.1, 1).pwm("EN", 1000, 500, 9)
    finding = only_finding(bench)
    assert (finding.rule, "preload" in finding.remedy, "probe" in finding.text) == ("glitch", True, False)


@every_alignment
@pytest.mark.parametrize("duty", [0.012, 0.988])
def test_a_step_to_a_pulse_of_one_sample_is_no_glitch(alignment, duty):
    result = pwm_pin([*held(0.5), *held(duty)] * 3, 100.3, alignment).check(10**6)
    assert {finding.severity for finding in result.findings} <= {"undecided"}


def test_pulses_that_the_samples_miss_give_no_frequency():
    bench = pwm_pin(held(0.988, 200), 51.2)
    result = bench.check(500_000)
    assert (result.final.frequency_hz, result.final.duty["PWM"]) == (None, pytest.approx(0.988, abs=0.01))
    assert {event.text.endswith("or more") for event in bench.events("pwm", 500_000)} == {True}
    assert bench.check(5 * 10**6).final.frequency_hz == pytest.approx(19_531, rel=1e-3)


def test_x_after_the_first_pulse_is_one_error_and_no_duty(tmp_path):
    bench = Bench("pwm", PWM=0)(10)(500, PWM="x")(500, PWM=0).pwm("PWM", 1000, 300, 20)
    (tmp_path / "a.vcd").write_text(vcd_of(bench))
    assert found(check(tmp_path / "a.vcd", "pwm")) == []
    (tmp_path / "a.vcd").write_text(vcd_of(bench(3000, PWM="x").pwm("PWM", 1000, 300, 20)))
    result = check(tmp_path / "a.vcd", "pwm", at=["23ms"])
    assert (found(result), result.probes[0][1].duty) == (["error undefined"], {"PWM": None})
    assert result.final.duty == {"PWM": 0.3}


def test_a_real_timer_that_wraps_three_times():
    """A 16-bit counter at 4 MHz takes 16.4 ms."""
    stops = events(public_capture("timer_wraps.sal"), "pwm", pins={"PWM": "0"})
    wraps = [one for one in stops if one.kind == "finding" and "wrapped" in one.remedy]
    assert sum(one.count for one in wraps) == 3
    assert wraps[0].end_ps - wraps[0].start_ps == pytest.approx(16.4 * MS, rel=0.02)


def test_a_real_timer_that_steps_to_both_ends():
    assert found(check(public_capture("duty_steps.sal"), "pwm", pins={"PWM": "0"})) == []


def test_a_real_dark_period():
    result = check(public_capture("led_strip_switch_red_to_yellow.sr"), "pwm", pins={"PWM": "Red"})
    assert found(result) == ["warning dropout"]
