"""Judging and showing a range of a capture."""

import random

import pytest
from bench import US, W5636, Bus, Fan5616, found
from ledwire.harness import UsageError, check_all, events, record


def late_in_the_middle():
    """REG3's data comes late between 8.8 and 10 ms, which darkens the LEDs; REG1 lights them again at 14.4 ms."""
    return W5636().lit().send(3, 1, delay=1210)(1000).send(1, 1)


@pytest.mark.parametrize(
    ("options", "findings", "ledb1"),
    [
        ({"from_time": "12ms"}, [], 20),
        ({"to_time": "8ms"}, [], 20),
        ({"from_time": "9ms", "to_time": "9.1ms"}, ["error T_DATADELAY"], 20),
        ({"to_time": "12ms"}, ["error T_DATADELAY"], 0),
    ],
)
def test_only_what_touches_the_range_counts(options, findings, ledb1):
    result = late_in_the_middle().check(**options)
    assert (found(result), result.final.led_ma["LEDB1"]) == (findings, ledb1)
    assert any("T_DATADELAY did not hold" in said for said in result.assumptions) == (not findings)


def test_the_margins_are_those_of_the_range():
    (delay,) = [rule for rule in late_in_the_middle().check(from_time="12ms").rules if rule.rule == "T_DATADELAY"]
    assert (delay.measured, delay.longest_ps, delay.errors) == (1, 750 * US, 0)


def test_a_range_opens_with_the_state_that_holds_there():
    listed = list(events(late_in_the_middle().capture(), "w5636", from_time="8ms", to_time="8.1ms"))
    assert {event.start_ps for event in listed} == {8000 * US}
    assert {event.kind: event.text for event in listed if event.kind in ("current", "registers")} == {
        "current": "all LEDs 20 mA",
        "registers": "REG1=15 REG2=9 REG3=9 REG4=9 REG5=9 REG6=0",
    }


@pytest.mark.parametrize("seed", range(8))
def test_the_state_at_the_end_of_a_range_is_that_of_the_whole_capture(seed):
    bench = random.Random(seed).choice([late_in_the_middle(), Fan5616().pwm("EN1", 1000, 300, 20)(9000, EN2=0)])
    first, last = sorted(random.Random(seed).sample(range(bench.now), 2))
    assert bench.check(from_time=first, to_time=last).final == bench.check(at=[last]).probes[0][1]


def test_a_bus_of_two_speeds_is_summed_up_by_the_range_asked_for():
    bench = Bus()
    bench.scale = 4
    change = bench.send(0x50, 1, 2, 3, 4).now
    bench.scale = 1
    bench.send(0x20, 1)
    buses = [bench.check(**{option: change - US}).bus for option in ("to_time", "from_time")]
    assert [(bus.mode, bus.meets, [device.address for device in bus.devices]) for bus in buses] == [
        ("standard", "standard", [0x50]),
        ("fast", "fast", [0x20]),
    ]
    assert bench.check(to_time="50us").verdict == "empty"


@pytest.mark.parametrize(
    "options",
    [
        {"from_time": "1s"},
        {"to_time": "-1ms"},
        {"from_time": "5ms", "to_time": "2ms"},
        {"to_time": "5ms", "at": ["6ms"]},
    ],
)
def test_a_range_that_cannot_be(options):
    with pytest.raises(UsageError, match=r"--from|--to"):
        late_in_the_middle().check(**options)


def test_a_record_lends_a_range_only_its_options(tmp_path):
    W5636().lit().capture().save(path := tmp_path / "a.vcd")
    record(path, "w5636", expect=["LEDA1=20mA"])
    (result,) = check_all(path, to_time="5ms")
    assert (result.passed, result.final.led_ma["LEDA1"]) == (True, 2)


@pytest.mark.parametrize("length_us", [0.5, 2, 5, 20])
def test_no_short_range_of_a_legal_bus_has_a_finding(length_us):
    bench = Bus().send(0x50, 1).start().bytes(0xA0).restart().bytes(0xA1).bytes(7, ack=False).stop()
    starts = range(95 * US, bench.now, 1_700_000)
    assert len(starts) > 20
    for start in starts:
        result = bench.check(from_time=start, to_time=start + round(length_us * US))
        assert (found(result), [said for said in result.assumptions if "did not hold" in said]) == ([], [])
