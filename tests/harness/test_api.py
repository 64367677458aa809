import pickle
from pathlib import Path

import ledwire.harness
import pytest
from bench import US, W5636, Lv52207
from ledwire.emulators.core.units import parse_quantity
from ledwire.harness import Capture, Emulator, UsageError, check, events, state_at
from tools import ROOT


def test_edge_by_edge_gives_the_events_of_a_whole_capture():
    bench = W5636().lit().send(3, 1, delay=1210)
    emulator = Emulator("W-5636")
    seen = [event for time, level in bench.edges["EN"] for event in emulator.set(time, EN=level)]
    seen += emulator.finish(bench.now)
    assert sorted(seen, key=lambda event: event.start_ps) == list(events(bench.capture(), "cat3636"))


def test_deadlines_and_the_pulled_pin():
    bench = Lv52207().bits(0x8F0414)(EN=0)
    emulator = Emulator("lv52207")
    for time, level in bench.edges["EN"]:
        emulator.set(time, EN=level)
    assert (emulator.state.led_ma["LEDO1"], emulator.pulls_low) == (pytest.approx(0.94, rel=1e-3), set())
    while not emulator.pulls_low:
        emulator.advance(now := emulator.deadline_ps)
    assert emulator.pulls_low == {"EN"}
    assert now - bench.now <= 2 * US


def test_a_result_holds_each_rules_margin():
    bench = W5636().lit().send(3, 1, delay=1210)
    result = bench.check(rate=10**6)
    delay = next(summary for summary in result.rules if summary.rule == "T_DATADELAY")
    assert (delay.shortest_ps, delay.longest_ps, delay.margin_ps) == (750 * US, 1210 * US, -210 * US)
    assert (delay.worst, result.span_ps, result.sample_rate_hz) == ("error", (0, bench.now), 10**6)
    assert [finding.rule for finding in result.failing] == ["T_DATADELAY"]
    assert bench.check(allow=["T_DATADELAY"]).failing == []


def test_time_cannot_go_back():
    emulator = Emulator("w5636")
    emulator.set("2ms", EN=0)
    with pytest.raises(UsageError, match="cannot go back"):
        emulator.advance("1ms")


def test_state_at_on_an_axis_with_negative_times():
    edges = [(time - 3000 * US, level) for time, level in W5636().lit().edges["EN"]]
    capture = Capture.from_edges({"EN": edges}, end="10ms")
    assert [state_at(capture, time, "w5636").led_ma["LEDA1"] for time in ("-2ms", 0, "9ms")] == [0, 2, 20]


@pytest.mark.parametrize(
    ("claim", "met"),
    [
        ("leda1=20.19mA", True),
        ("LEDA1=20.3", False),
        ("REG1=0xF", True),
        ("REG1=15@2.1ms", False),
        ("power=off@1ms", True),
    ],
)
def test_expectations(claim, met):
    assert W5636().lit().found(expect=[claim]) == ([] if met else ["error expect"])


def test_an_unknown_value_meets_no_expectation():
    assert W5636(running_for=5000).found(expect=["LEDA1=0"]) == ["error expect"]


def test_a_still_capture_is_empty_unless_something_is_expected():
    still = Capture.from_edges({"EN": [(0, 0)]}, end="1ms")
    assert [check(still, "w5636", expect=claims).verdict for claims in ([], ["power=off"])] == ["empty", "pass"]


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("25k", "Ω", 25e3),
        ("25 kΩ", "Ω", 25e3),
        ("7k8", "Ω", 7800),
        ("1M", "Ω", 1e6),
        ("470R", "Ω", 470),
        ("3V3", "V", 3.3),
        ("20mA", "A", 0.02),
        ("20", "A", 0.02),
        ("12us", "s", 12e-6),
        ("12 µs", "s", 12e-6),
        ("-1.5MS", "s", -0.0015),
        ("24mhz", "Hz", 24e6),
        ("24 MS/s", "Hz", 24e6),
        ("1e6", "Hz", 1e6),
        ("-40 °C", "°C", -40),
    ],
)
def test_units_as_people_type_them(text, unit, value):
    assert float(parse_quantity(text, unit)) == value


@pytest.mark.parametrize(
    ("text", "unit"), [("12", "s"), ("1,5ms", "s"), ("12V", "s"), ("k", "Ω"), ("nan", "V"), ("400F", "°C"), ("3k", "V")]
)
def test_units_that_would_need_a_guess(text, unit):
    with pytest.raises(UsageError):
        parse_quantity(text, unit)


def test_a_mistyped_option():
    with pytest.raises(UsageError, match="Did you mean settings"):
        W5636().check(setings={})


def test_a_pin_is_tied_by_name():
    with pytest.raises(UsageError, match="'high' or 'low'"):
        W5636().check(pins={"EN": 1})


def test_a_result_pickles_and_shows_in_a_notebook():
    capture = Capture.from_edges(W5636().send(7, 0).edges, name="<i>run</i>")
    page = pickle.loads(pickle.dumps(check(capture, "w5636")))._repr_html_()
    assert "FAIL" in page
    assert "&lt;i&gt;run" in page


def test_every_public_name_loads_and_is_documented():
    manual = Path(ROOT, "docs", "reference", "api.md").read_text("utf-8")
    assert [name for name in ledwire.harness.__all__ if f"`{name}" not in manual] == []
    assert all(getattr(ledwire.harness, name) for name in ledwire.harness.__all__)


@pytest.mark.parametrize("expected", ["20.9mA+-5%", "20.5mA ± 0.5mA@11ms"])
def test_a_value_inside_an_expectations_tolerance(expected):
    assert W5636().lit()(5000).check(expect=[f"LEDA1={expected}"]).findings == []


@pytest.mark.parametrize(
    ("expected", "miss"),
    [
        ("19mA+/-5%", "LEDA1 is 20 mA at the end; expected 19 mA ±5%"),
        ("20.1mA+-0%", "expected 20.1 mA ±0%"),
        ("20.5mA+-0.4mA", "expected 20.5 mA ±0.4 mA"),
        ("20.3mA", "expected 20.3 mA ±1%"),
    ],
)
def test_a_value_outside_an_expectations_tolerance(expected, miss):
    (finding,) = W5636().lit()(5000).check(expect=[f"LEDA1={expected}"]).findings
    assert miss in finding.text


@pytest.mark.parametrize(
    ("expected", "says"), [("LEDA1=20+-5", "needs a unit"), ("REG1=3+-1", "exactly"), ("LEDA1=20+--5%", "cannot")]
)
def test_a_tolerance_that_cannot_be_used(expected, says):
    with pytest.raises(UsageError, match=says):
        W5636().check(expect=[expected])
