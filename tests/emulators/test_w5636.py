import pytest
from bench import MS, W5636

# Tables 2 and 3, by the number of data pulses.
BINARY = """0000 1111 1110 1101 1100 1011 1010 1001 1000
    0111 0110 0101 0100 0011 0010 0001 0000""".split()  # noqa: SIM905
LOW_RANGE_MA = [0, 3.75, 3.5, 3.25, 3, 2.75, 2.5, 2.25, 2, 1.75, 1.5, 1.25, 1, 0.75, 0.5, 0.25, 0]
HIGH_RANGE_MA = [2, 32, 30, 28, 26, 24, 22, 20, 18, 16, 14, 12, 10, 8, 6, 4, 2]
UNKNOWN = {f"REG{number}": None for number in range(1, 7)}


@pytest.mark.parametrize("pulses", range(17))
def test_table_2(pulses):
    imode, a, b, c = map(int, BINARY[pulses])
    ma = 20 if imode else 2.25
    W5636().lit().send(1, pulses).shows(REG1=int(BINARY[pulses], 2), LEDA2=a * ma, LEDB1=b * ma, LEDC2=c * ma)


@pytest.mark.parametrize("pulses", range(17))
def test_table_3(pulses):
    W5636().send(1, 1).send(2, pulses).shows(LEDA1=HIGH_RANGE_MA[pulses], LEDC1=HIGH_RANGE_MA[pulses])
    W5636().send(1, 9).send(4, pulses).shows(LEDB1=LOW_RANGE_MA[pulses], LEDA1=0)


def test_reg2_overwrites_the_banks():
    bench = W5636().lit().send(3, 1).send(5, 15).shows(LEDA1=32, LEDB1=20, LEDC1=4)
    bench.send(2, 12).shows(REG3=4, REG4=4, REG5=4, LEDA1=10)


@pytest.mark.parametrize(
    ("pulses", "value", "findings"), [(0, 0, []), (1, 1, []), (2, 0, []), (3, 1, ["warning data"])]
)
def test_return_lockout_bit(pulses, value, findings):
    assert W5636().send(6, 1).send(6, pulses).shows(REG6=value).found() == findings


def test_a_value_takes_effect_100_us_after_its_last_pulse():
    W5636().lit().send(3, 1, rest=0)(200).shows(LEDA1=32)
    bench = W5636().lit().send(3, 1, rest=0)
    last_rise = bench.now / 10**6
    bench(3000).shows(last_rise + 99.9, LEDA1=20).shows(last_rise + 100, LEDA1=32)


def test_late_data_clears_its_register_and_selects_another():
    result = W5636().lit().send(3, 1, delay=1210).shows(REG3=0, REG1=0, LEDB1=0).check()
    assert [finding.message for finding in result.findings] == [
        "data began 1.21 ms after the address; allowed 500 µs to 1 ms (210 µs too long). "
        "REG3 was cleared and the late data selected REG1, which turned every LED off."
    ]


def test_late_data_that_is_no_address_is_still_one_finding():
    assert W5636().lit().send(3, 9, delay=1210).shows(REG3=0, REG1=15).found() == ["error T_DATADELAY"]


@pytest.mark.parametrize(
    ("timing", "rule"), [({"delay": 300}, "T_DATADELAY"), ({"low": 150}, "T_LO"), ({"high": 150}, "T_HI")]
)
def test_broken_data_loses_only_its_register_and_the_next_command_works(timing, rule):
    bench = W5636().lit().send(3, 4, **timing).shows(REG3=None, REG4=9, LEDA1=None, LEDB1=20)
    assert bench.send(3, 1).shows(LEDA1=32).found() == [f"error {rule}"]


def test_a_command_that_comes_too_soon_puts_every_register_at_risk():
    assert W5636().lit().send(3, 1, rest=1200).send(4, 1).shows(**UNKNOWN).found() == ["error T_RESETDELAY"]


def test_a_rest_between_the_texts_figure_and_the_tables_works():
    assert W5636().send(1, 1, rest=1500).send(2, 7).shows(LEDA1=20).found() == ["warning T_RESETDELAY"]


def test_a_runt_may_or_may_not_count():
    bench = W5636().lit().lows("EN", 3)(300)(0.1, EN=0)(450, EN=1).lows("EN", 1)(2500)
    assert bench.shows(REG3=None, REG4=9).found() == ["error T_LO"]


@pytest.mark.parametrize(("delay", "rule"), [(1700, "T_RESETDELAY"), (2100, "T_DATADELAY")])
def test_data_so_late_that_it_is_a_legal_command(delay, rule):
    (finding,) = W5636().lit().send(3, 1, delay=delay).shows(REG3=0, LEDB1=0).check().findings
    assert (finding.severity, finding.rule) == ("warning", rule)
    assert "turned every LED off" in finding.message


def test_two_commands_with_no_data_more_than_5_ms_apart_are_taken_as_meant():
    assert W5636().lit().send(3, 1, delay=5001).shows(REG3=0, LEDB1=0).found() == []


@pytest.mark.parametrize("rest", [0, 5000])
@pytest.mark.parametrize(
    ("period", "high", "finding"),
    [(50, 25, "error pwm"), (1000, 500, "error pwm"), (10_000, 3000, "warning pwm"), (10_000, 9950, "warning pwm")],
)
def test_pwm_on_the_counting_pin(period, high, finding, rest):
    assert finding in W5636(running_for=3000).pwm("EN", period, high, 60)(rest).found()


def test_a_pwm_finding_begins_where_the_pwm_does():
    (finding,) = W5636(running_for=3000).pwm("EN", 50, 25, 60).check().findings
    assert finding.start_ps == 3025 * 10**6  # its first low


def test_an_address_that_is_too_long_needs_no_end():
    assert W5636().lit().lows("EN", 9).found() == ["error address"]


def test_lows_that_fall_between_samples():
    bench = W5636().lit().send(2, 9, low=1.3, high=1.3)
    assert bench.shows(options={"rate": 500_000}, REG2=None, LEDA1=None).found(rate=500_000) == ["undecided sampling"]


def test_the_command_after_a_spike_that_lands_on_a_sample_decodes():
    bench = W5636().lit()(1, EN=0)(2500, EN=1).send(1, 1).send(2, 7)
    bench.shows(5000, {"rate": 10**6}, REG1=15).shows(None, {"rate": 10**6}, LEDA1=20)
    assert bench.found(rate=10**6) == ["undecided sampling"]


def test_highs_that_fall_between_samples_put_earlier_counts_in_doubt_too():
    bench = W5636()(0.2).lows("EN", 2, low=5, high=0.4)(750).lows("EN", 1, low=5)(2500)
    bench.lows("EN", 1, low=5)(750).lows("EN", 9, low=5, high=0.4)(2500)
    bench.shows(4500, REG1=0, REG2=15).shows(4500, {"rate": 10**6}, REG1=None, REG2=None)


def test_an_address_above_6_changes_nothing():
    assert W5636().lit().send(7, 2).shows(REG2=9, LEDA1=20).found() == ["error address"]


def test_shutdown_clears_the_registers():
    bench = W5636().lit()(999, EN=0).shows(power="on", LEDA1=20)(501).shows(power="off", LEDA1=0)
    assert bench(3000, EN=1).shows(power="on", REG1=0, REG2=0).found() == []


def test_switching_on_and_off_with_no_command_breaks_no_rule():
    assert W5636()(400)(2000, EN=0)(3000, EN=1).found() == []


def test_a_running_chip_is_unknown_until_written():
    bench = W5636(running_for=5000).send(2, 7).shows(REG1=None, REG2=9, LEDA1=None)
    bench.shows(options={"presets": {"REG1": "0xF"}}, LEDA1=20).shows(options={"initial": "reset"}, LEDA1=0)


@pytest.mark.parametrize(("seen", "address", "data"), [(17, 1, 4), (500, 7, 0), (500, 2, 0)])
def test_pulses_that_may_belong_to_an_uncaptured_command_are_not_decoded(seen, address, data):
    assert W5636(running_for=seen).send(address, data).shows(**UNKNOWN).found() == []


def test_a_fault_that_either_reading_of_the_first_pulses_has_is_found():
    assert W5636(running_for=500).send(3, 1, delay=1210).found() == ["error T_RESETDELAY"]


def test_the_end_of_a_capture():
    bench = W5636().lit().send(3, 1, rest=20)
    bench.shows(REG3=None, REG4=9).shows(options={"ends": False}, REG3=15)
    W5636().lit()(EN=0).shows(options={"ends": False}, power="on")


def test_restarting_for_each_update_is_flicker():
    result = W5636().lit()(2000, EN=0)(50, EN=1).lit().check()
    (gap,) = result.flicker
    assert result.passed
    assert gap.cause == "the chip shut down and restarted"
    assert gap.end_ps - gap.start_ps == pytest.approx((1 + 0.05 + 0.01 + 0.75 + 0.01 + 0.1) * MS)
