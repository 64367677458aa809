import pytest
from bench import Bench, Fan5775


@pytest.mark.parametrize(("edges", "ma"), [(1, 25), (2, 26), (3, 27), (4, 28), (9, 28)])
def test_rising_edges_set_the_full_current(edges, ma):
    assert Fan5775().program(2).program(edges).shows(FULL_MA=ma, LED5=ma).found() == []


@pytest.mark.parametrize(("rset", "ma"), [("25k", 20), ("22k", 22.73), ("18k", 27.78), ("200k", 2.5)])
def test_equation_1(rset, ma):
    assert Fan5775().shows(options={"settings": {"rset": rset}}, LED1=ma).found(settings={"rset": rset}) == []


@pytest.mark.parametrize(("rset", "ma"), [("17.9k", 27.93), ("201k", 2.488), ("15.7k", 31.85), ("15.6k", 0), ("0", 0)])
def test_rset_out_of_range(rset, ma):
    options = {"settings": {"rset": rset}}
    assert Fan5775().shows(options=options, LED1=ma).found(**options) == ["error R_SET"]


def test_iset_may_be_grounded_in_full_mode():
    bench = Bench("fan5775", EN=0, SEL=1)(1000)(2000, EN=1)
    assert bench.shows(options={"settings": {"rset": "0"}}, LED1=28).found(settings={"rset": "0"}) == []


def test_start_up_and_shutdown():
    bench = Fan5775().program(2)(40_000, EN=0)
    bench.shows(2199, power="on", LED1=0).shows(2200, LED1=20)
    bench.shows(4230 + 32_999, power="on", LED1=0).shows(4230 + 33_000, power="off", FULL_MA=26)


def test_the_value_changes_when_the_window_closes_and_pulses_do_not_dim():
    bench = Fan5775().program(2).shows(3205, LED1=28).shows(3699, LED1=28).shows(3700, LED1=26)
    assert [event.milliamps[0] for event in bench.events("current")] == [0, 20, 28, 26]


def test_a_burst_without_t_init_is_ignored_whole():
    assert Fan5775().program(3, init=80).shows(FULL_MA=28).found() == ["error t_INIT"]


@pytest.mark.parametrize(("low", "ma"), [(0.9, 28), (1, 25), (26, None), (99, None)])
def test_lows_out_of_range(low, ma):
    assert Fan5775().program(1, low=low).shows(FULL_MA=ma).found() == ["error t_LOW"]


def test_a_switch_to_rset_mode_inside_the_window_leaves_doubt():
    bench = Fan5775()(200, SEL=1).lows("SEL", 2)(10)(100, SEL=0)(1000, SEL=1)
    assert bench.shows(FULL_MA=None).found() == ["warning t_WINDOW"]


def test_t_init_blames_the_pin_that_came_late():
    late_en = Bench("fan5775", EN=0, SEL=1)(1000)(50, EN=1).lows("SEL", 2)(2000)
    assert late_en.check().findings[0].message.startswith("EN had turned the chip on only 50 µs before")
    assert Fan5775().program(2, init=50).check().findings[0].message.startswith("SEL was high for 50 µs")


@pytest.mark.parametrize(("low", "ma", "findings"), [(10_000, 25, []), (10_001, None, ["warning disabled"])])
def test_programming_in_a_low_that_is_too_long_for_pwm(low, ma, findings):
    assert Fan5775()(200, SEL=1)(low, EN=0).lows("SEL", 1)(1000).shows(FULL_MA=ma).found() == findings


def test_rset_is_judged_only_while_it_drives_the_leds():
    bench = Bench("fan5775", EN=0, SEL=0)(1000)(5000, EN=1, SEL=1)(5000, EN=0, SEL=0)(100, EN=1, SEL=1)
    assert bench.shows(options={"settings": {"rset": "0"}}, LED1=28).found(settings={"rset": "0"}) == []


@pytest.mark.parametrize(("low", "high"), [(3, 3), (12, 2.2)])
def test_phases_of_one_sample_leave_the_count_unknown(low, high):
    bench = Fan5775().program(3, low=low, high=high)
    assert bench.shows(FULL_MA=27).found() == []
    assert "undecided sampling" in bench.shows(options={"rate": 300_000}, FULL_MA=None).found(rate=300_000)


def test_slow_pulses_count_and_are_no_pwm():
    assert Fan5775().program(4, high=60).program(3, high=60).shows(FULL_MA=27).found() == ["error t_HIGH"]


def test_a_pulse_across_the_windows_end_is_not_counted():
    bench = Fan5775()(200, SEL=1).lows("SEL", 3)(445).lows("SEL", 1)(2000)
    assert bench.shows(FULL_MA=27).found() == ["error t_WINDOW"]


def test_programming_works_in_a_low_phase_but_not_while_off():
    assert Fan5775()(EN=0).program(1).shows(FULL_MA=25).found() == []
    assert Fan5775()(40_000, EN=0).program(1).shows(FULL_MA=28).found() == ["error disabled"]


@pytest.mark.parametrize(("period", "high"), [(1000, 500), (40, 20)])
def test_pwm_on_sel(period, high):
    assert "warning SEL" in Fan5775().pwm("SEL", period, high, 30).found()


def test_a_command_repeated_at_a_steady_rate_is_no_pwm():
    assert Fan5775().program(1).program(1).program(1).program(1).program(1).found() == []


@pytest.mark.parametrize(("high", "findings"), [(40, []), (39.9, ["error t_ON"])])
def test_the_least_duty_is_0_4_percent(high, findings):
    assert Fan5775().pwm("EN", 10_000, high, 6).found() == findings


@pytest.mark.parametrize(("seen", "ma"), [(10, None), (60, 26)])
def test_a_capture_that_starts_just_before_pulses(seen, ma):
    assert Bench("fan5775", EN=1, SEL=1)(seen).lows("SEL", 2)(1000).shows(FULL_MA=ma).found() == []


def test_four_pulses_that_are_too_long_are_no_pwm():
    assert Fan5775().program(4, low=90).found() == ["error t_LOW"]
