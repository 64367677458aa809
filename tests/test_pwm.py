import pytest
from bench import US, Fan5616, Fan5775, Lv52207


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
    ("periods", "is_train"),
    [
        ([200, 200], False),
        ([200, 200, 200], True),
        ([200, 250, 200], True),
        ([200, 251, 200], False),
        ([20_000] * 3, True),
        ([20_001] * 3, False),
    ],
)
def test_only_a_train_is_judged(periods, is_train):
    bench = Fan5775()(25_000, EN=0)
    for period in periods:
        bench.pwm("EN", period, 100, 1)
    assert bench(30_000, EN=1).found() == (["error f_PWM"] if is_train else [])


def test_a_moved_rising_edge_is_no_wrong_frequency():
    bench = Fan5775().pwm("EN", 10_000, 5000, 4)  # at 100 Hz, after 2 ms of steady high
    bench(1000)(4000, EN=1)(6000, EN=0).pwm("EN", 10_000, 4000, 3)  # a duty change that keeps the falling edges
    assert bench(1000)(5000, EN=1).found() == []


def test_one_period_that_is_really_too_long_is_found():
    assert Fan5775().pwm("EN", 10_000, 5000, 4)(1000).pwm("EN", 10_000, 5000, 4).found() == ["error f_PWM"]


def test_no_train_reaches_across_a_shutdown():
    result = Fan5616().pwm("EN1 EN2", 10_000, 2000, 8).check()
    assert result.findings == []
    assert {gap.cause for gap in result.flicker} == {"the chip shut down and restarted"}


def test_a_file_that_stops_inside_pwm_says_what_it_assumes():
    result = Fan5775().pwm("EN", 1000, 250, 10).check(ends=False)
    assert result.final.led_ma["LED1"] == 5
    assert any("taken to go on" in said for said in result.assumptions)
