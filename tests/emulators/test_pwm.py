import random

import pytest
from bench import US, Bench, Fan5616, Fan5775, Lv52207, found
from hypothesis import given
from hypothesis import strategies as st


def currents(bench, rate=None):
    return [event.milliamps[0] for event in bench.events("current", rate)]


def test_steady_pwm_is_one_event():
    bench = Fan5775().pwm("EN", 1000, 250, 2000)(30_000)
    (train,) = bench.events("pwm")
    assert currents(bench) == [0, 20, 5, 0]
    assert (train.frequency_hz, train.duty) == (1000, 0.25)


def test_sampling_jitter_is_no_change_of_duty():
    bench = Fan5616().pwm("EN1 EN2", 40.113, 13.37, 3000)
    assert currents(bench, 10**6)[2:] == [pytest.approx(20 * 13.37 / 40.113, rel=0.003)]


def test_a_change_of_less_than_a_sample_shows_in_the_mean():
    bench = Lv52207(low=None).pwm("PWM", 40.112, 2.126, 400).pwm("PWM", 40.112, 2.888, 2000)
    assert bench.state(rate=10**6)["LEDO1"] == pytest.approx(20 * 2.888 / 40.112, rel=0.02)


def test_the_mean_holds_from_a_trains_first_period_to_its_last():
    bench = Fan5775()(25_000, EN=0).pwm("EN", 1000, 250, 4)(5000)
    bench.shows(28_100, LED1=5).shows(31_900, LED1=5).shows(32_100, LED1=0)
    assert [gap.start_ps for gap in bench.check().flicker] == [3000 * US]


@pytest.mark.parametrize(
    ("periods", "is_broken"),
    [
        ([200, 200], False),
        ([200, 200, 200], True),
        ([200, 250, 200], True),
        ([200, 600, 300], True),
        ([200, 1000, 1000, 200], False),
        ([200, 1000, 1000, 200, 200, 200], True),
        ([15_000, 15_000, 5000, 15_000], False),
        ([20_000] * 3, True),
        ([20_001] * 3, True),
        ([50_000] * 3, True),
        ([50_001] * 3, False),
    ],
)
def test_three_short_periods_or_three_long_ones_in_a_row_break_the_rule(periods, is_broken):
    bench = Fan5775()(25_000, EN=0)(60_000, EN=1)(25_000, EN=0)
    for period in periods:
        bench.pwm("EN", period, period / 2, 1)
    assert bench(60_000, EN=1).found() == (["error f_PWM"] if is_broken else [])


def test_a_moved_rising_edge_is_no_wrong_frequency():
    bench = Fan5775().pwm("EN", 10_000, 5000, 4)  # at 100 Hz, after 2 ms of steady high
    bench(1000)(4000, EN=1)(6000, EN=0).pwm("EN", 10_000, 4000, 3)  # a duty change that keeps the falling edges
    assert bench(1000)(5000, EN=1).found() == []


def test_a_fade_with_rests_breaks_nothing():
    bench = Fan5775()
    for step in [*range(20, -1, -1), *[0] * 15, *range(21), *[20] * 15, *range(20, 0, -1)]:
        bench.pwm("EN", 1000, 50 * step, 1)
    assert bench.found() == []


def test_lows_that_shut_the_chip_down_still_break_the_frequency_rule():
    result = Fan5616().pwm("EN1 EN2", 10_000, 2000, 8).check()
    assert found(result) == ["error f_PWM"]
    assert {gap.cause for gap in result.flicker} == {"the chip shut down and restarted"}


def sigma_delta(bench, per_mille, ticks, tick=100):
    total = 0
    for _ in range(ticks):
        level, total = divmod(total + per_mille, 1000)
        bench(tick, EN1=level, EN2=level)
    return bench


@pytest.mark.parametrize("per_mille", [37, 400, 490, 730, 951])
def test_sigma_delta_is_its_mean(per_mille):
    bench = sigma_delta(Fan5616()(30_000, EN1=0, EN2=0)(30_000, EN1=1, EN2=1), per_mille, 4000)
    for at in (120_000, 250_000, 400_000):
        assert bench.state(at)["LED1"] == pytest.approx(per_mille / 50, rel=0.01)


def test_a_small_step_in_sigma_delta_shows_where_it_happens():
    bench = sigma_delta(sigma_delta(Fan5616(), 400, 300), 430, 300)
    assert [bench.state(at)["LED1"] for at in (55_000, 67_000)] == pytest.approx([8, 8.6], rel=0.015)


@pytest.mark.parametrize("seed", range(5))
def test_jitter_averages_out_and_a_step_among_it_shows(seed):
    bench, latency = Fan5775(), random.Random(seed)
    for high in [100] * 100 + [140] * 100:
        late = latency.uniform(-6, 6)
        bench.pwm("EN", 1000, high + late, 1)
    assert currents(bench)[2:] == pytest.approx([2, 2.8], rel=0.015)
    assert bench.events("pwm")[1].start_ps == 103_000 * US


def test_a_stall_averages_out_and_a_rest_shows():
    def paused(us):
        return Fan5775().pwm("EN", 1000, 100, 60)(us).pwm("EN", 1000, 100, 39)

    assert currents(paused(1000))[2:] == [pytest.approx(20 * 9.9 / 100, rel=0.001)]
    assert currents(paused(10_000))[2:] == [2, 0, 2]
    assert paused(10_000).check().flicker == []


@pytest.mark.parametrize("rate", [None, 24 * 10**6])
@pytest.mark.parametrize("bounces", [1, 3])
def test_ringing_is_one_edge(rate, bounces):
    bench = Fan5775()
    for level, us in [(0, 700), (1, 300)] * 20:
        for _ in range(bounces):
            bench(0.042, EN=level)(0.042, EN=1 - level)
        bench(us - bounces * 0.084, EN=level)
    assert bench.shows(options={"rate": rate}, LED1=6).found(rate=rate) == ["warning glitch"]


@pytest.mark.parametrize("at", [100, 600])
def test_lone_spikes_are_no_periods(at):
    bench = Fan5775()
    for _ in range(5):
        bench.pwm("EN", 1000, 300, 4)
        if at < 300:
            bench(at, EN=1)(0.04, EN=0)(300 - at, EN=1)(700, EN=0)
        else:
            bench(300, EN=1)(at - 300, EN=0)(0.04, EN=1)(1000 - at, EN=0)
    bench.pwm("EN", 1000, 300, 4)
    assert (bench.state(15_000)["LED1"], bench.found()) == (pytest.approx(6, rel=0.01), ["warning glitch"])


def test_runts_that_repeat_are_judged():
    assert "error t_ON" in Fan5775().pwm("EN", 1000, 300, 5).pwm("EN", 1000, 0.1, 5).found()


def test_a_fast_signal_is_no_ringing():
    assert "error f_PWM" in Fan5616().pwm("EN1 EN2", 0.2, 0.1, 200).found()


def test_a_coarse_duty_widens_the_range_and_leaves_an_expectation_undecided():
    bench = Fan5616()(0.5).pwm("EN1 EN2", 40, 5, 100)  # 2.5 mA, whose highs a 500 kHz clock sees as 4 µs
    low, high = bench.check(500_000).final.led_range_ma["LED1"]
    assert bench.state(rate=500_000)["LED1"] == 2
    assert low < 2.5 < high
    assert bench.found(rate=500_000, expect=["LED1=2.5mA"]) == ["undecided expect"]
    assert bench.found(rate=500_000, expect=["LED1=3.2mA"]) == ["error expect"]


def test_pulses_that_fall_between_samples_are_no_slow_pwm():
    bench = Lv52207(low=None).pwm("PWM", 100.02, 1, 900)
    assert bench.found() == []
    assert {finding.severity for finding in bench.check(500_000).findings} == {"undecided"}


PHASE_US = st.sampled_from([15, 40, 100, 110, 700, 1000, 4000, 12_000])
PATTERNS = st.tuples(st.lists(st.tuples(PHASE_US, PHASE_US), min_size=1, max_size=3), st.integers(1, 120))


@given(st.lists(PATTERNS, min_size=1, max_size=5), st.sampled_from([0, 0.02, 0.3]), st.randoms(use_true_random=False))
def test_under_any_pwm_the_charge_is_that_of_the_instantaneous_current(patterns, jitter, chance):
    bench = Bench("fan5775", EN=0, SEL=0)(1000)(30_000, EN=1)(25_000, EN=0)
    start, high_us, noise = bench.now, 0, random.Random(chance.random())
    for pattern, repeats in patterns:
        for high, low in pattern * repeats:
            high *= 1 + noise.uniform(-jitter, jitter)
            bench(high, EN=1)(low, EN=0)
            high_us += high
    steps = [event for event in bench(25_000).events("current") if event.start_ps >= start]
    ends = [event.start_ps for event in steps[1:]] + [bench.now]
    charge = sum(event.milliamps[0] * (end - event.start_ps) / US for event, end in zip(steps, ends))
    assert charge == pytest.approx(20 * high_us, rel=0.005)


def test_a_file_that_stops_inside_pwm_says_what_it_assumes():
    result = Fan5775().pwm("EN", 1000, 250, 10).check(ends=False)
    assert result.final.led_ma["LED1"] == 5
    assert any("taken to go on" in said for said in result.assumptions)
