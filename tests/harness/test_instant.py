"""--instant, and the delays before the light. Currents and delays are the datasheets'."""

import json

import pytest
from bench import MS, US, Bench
from browsers import data_of
from hypothesis import given
from hypothesis import strategies as st
from ledwire import UsageError, check, events, generate, record, state_at
from ledwire.harness.replay import replay


def dimmed_fan5775(periods=50):
    """20 mA from 25 kΩ, at 25% of 1 kHz from 40 ms on."""
    return Bench("fan5775", EN=0, SEL=0)(40_000).pwm("EN", 1000, 250, periods)


def currents(bench, led, times_us, **options):
    result = bench.check(at=[time * US for time in times_us], **options)
    return [state.led_ma[led] for _, state in result.probes]


def test_the_current_switches_with_the_pin():
    times = [40_100, 41_100, 41_220, 41_500, 60_100, 60_249, 60_250]
    assert currents(dimmed_fan5775(), "LED1", times, instant=True) == [0, 0, 20, 0, 20, 20, 0]  # dark for 1.2 ms
    assert currents(dimmed_fan5775(), "LED1", [60_100, 60_500]) == [5, 5]


def test_the_fan5702_switches_only_group_a():
    capture = generate("fan5702", ["GENERAL=0x03", "pwm=20%@1kHz", "wait=20ms"])
    late = [event for event in events(capture, "fan5702", instant=True) if event.kind == "current"][-20:]
    assert [event.led_ma["D1A"] for event in late] == [20, 0] * 10
    assert {event.led_ma["D3"] for event in late} == {20}
    assert late[1].start_ps - late[0].start_ps == 200 * US


def test_the_fan5616_goes_through_its_dacs_codes():
    bench = Bench("fan5616", EN1=0, EN2=0)(6000)
    for _ in range(10):
        bench(100, EN1=1)(100, EN2=1)(100, EN1=0)(100, EN2=0)
    assert currents(bench, "LED1", [8050, 8150, 8250, 8350], instant=True) == pytest.approx(
        [20 / 3, 20, 40 / 3, 0], 1e-5
    )


def test_expectations_follow_it_and_the_verdict_does_not():
    bench = dimmed_fan5775()(5000).pwm("EN", 1000, 250, 10)(100_000)(10_000, EN=1)
    mean = bench.check()
    instant = bench.check(instant=True, expect=["LED1=20mA@60.1ms", "LED1=0mA@60.5ms"], corners=True)
    assert (instant.findings, instant.final, instant.flicker) == (mean.findings, mean.final, mean.flicker)
    assert mean.flicker
    assert not bench.check(instant=True, expect=["LED1=5mA@60.1ms"]).passed


def test_an_expectation_within_a_sample_of_an_edge_is_undecided():
    def found(claim):
        result = dimmed_fan5775().check(rate=100_000, instant=True, expect=[claim])
        return [finding.severity for finding in result.findings if finding.rule == "expect"]

    assert (found("LED1=0mA@60.245ms"), found("LED1=0mA@60.235ms")) == (["undecided"], ["error"])
    assert found("LED1=5mA") == []  # the final state is the mean


def test_a_record_and_its_expectations_stay_means(cli, tmp_path):
    dimmed_fan5775().capture().save(tmp_path / "dim.vcd")
    record(tmp_path / "dim.vcd", "fan5775", expect=["LED1=5mA@60.1ms"])
    answer = json.loads(cli("check", "dim.vcd", "--instant", "--at=60.1ms", "--format=json").stdout)
    assert answer["results"][0]["probes"][0]["led_ma"]["LED1"] == 20
    with pytest.raises(UsageError, match="a record holds mean currents"):
        record(tmp_path / "dim.vcd", instant=True)


def test_the_export_and_the_report_switch(cli, tmp_path):
    dimmed_fan5775().capture().save(tmp_path / "dim.vcd")
    export = cli("decode", "dim.vcd", "--chip=fan5775", "--instant", "--format=vcd").stdout
    assert export.count("\nr20 ") == 5 * 49  # five LEDs, in all periods but the first
    cli("report", "dim.vcd", "--chip=fan5775", "--instant", "-o", "r.html")
    (track,) = [lane["switching"] for lane in data_of(tmp_path / "r.html")["lanes"] if lane["name"] == "all LEDs"]
    assert [track["values"][pick]["number"] for pick in track["picks"]].count(20) == 49


def test_a_range_begins_with_the_current_that_flows_there():
    shown = dimmed_fan5775().events("current", instant=True, from_time="60.1ms", to_time="61.1ms")
    assert [(event.start_ps // US, event.led_ma["LED1"]) for event in shown] == [
        (60_100, 20),
        (60_250, 0),
        (61_000, 20),
    ]


@pytest.mark.parametrize(
    ("chip", "steps", "why"),
    [
        ("tlc59116", ["OUT0=10mA"], "own oscillator"),
        ("pca9685", ["LED0=25%"], "own oscillator"),
        ("ws2812", ["frame=#102030"], "own oscillator"),
        ("lv52207", ["pwm=25%"], "filter its PWM"),  # with the capacitor on FCAP
    ],
)
def test_where_the_mean_stays_the_result_says_why(chip, steps, why):
    capture = generate(chip, [*steps, "wait=20ms"])
    result = check(capture, chip, instant=True, at=["20ms"])
    assert result.probes[0][1] == state_at(capture, "20ms", chip)
    assert why in " ".join(result.assumptions)
    assert why not in " ".join(check(capture, chip).assumptions)


@given(st.lists(st.tuples(st.integers(5, 40_000), st.integers(5, 40_000)), min_size=1, max_size=40), st.integers(1, 9))
def test_a_started_chip_is_lit_exactly_while_en_is_high(pulses, batch):
    bench = Bench("fan5775", EN=0, SEL=0)(1000)
    expected = [(0, 0)]
    low = 40_000
    for high, next_low in pulses:
        if low >= 33_000:
            lights_at = bench.now + 1200 * US
        if bench.now + high * US > lights_at:
            expected += [(max(bench.now, lights_at), 20), (bench.now + high * US, 0)]
        low = next_low + (next_low == 33_000)
        bench(high, EN=1)(low, EN=0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(replay, "_FEED_EDGES", batch)
        assert [(event.start_ps, event.led_ma["LED1"]) for event in bench.events("current", instant=True)] == expected


@pytest.mark.parametrize(
    ("chip", "pins", "delay"),
    [("fan5775", {"SEL": 0}, 1200 * US), ("fan5702", {"SCL": 1, "SDA": 1}, 250 * US), ("lv52207", {"PWM": 1}, 5 * MS)],
)
def test_a_start_up_delay_is_an_event(chip, pins, delay):
    (start,) = Bench(chip, EN=0, **pins)(50_000)(10_000, EN=1).events("soft-start")
    assert (start.start_ps, start.end_ps) == (50 * MS, 50 * MS + delay)
    assert start.text.startswith("start-up: ")


def test_a_capture_that_ends_inside_the_start_up_says_why_it_is_dark():
    result = Bench("lv52207", EN=0, PWM=1)(50_000)(2000, EN=1).check()
    assert "The LEDs are still dark at the end: the start-up takes 5 ms." in result.assumptions


def test_a_start_up_that_a_shutdown_cuts_short_is_none():
    assert Bench("lv52207", EN=0, PWM=1)(50_000)(1000, EN=1)(10_000, EN=0).events("soft-start") == []
