"""What the decoders draw, in stand-ins for PulseView and DSView."""

import colorsys
import random
import re

import pytest
import sigrok_hosts  # noqa: F401  (it provides `sigrokdecode`)
from bench import MS, US, W5636, Bench, Bus, EasyScale, Fan5775, Lv52207
from ledwire.decoders.annotations import CLASSES, ROWS, dsview_classes
from ledwire.decoders.decoder import decoder_class
from ledwire.emulators.core.outputs import Outputs
from ledwire.harness import events
from ledwire.harness.common.chips import find_chip
from sessions import SESSIONS, seen, somewhere
from sigrok_hosts import DsView, NewPulseView, OldPulseView

RATE = 100_000_000
SAMPLE = 10**12 // RATE
STATES = ("current", "power", "pump")
MAY_BECOME_PWM = 21 * MS // SAMPLE  # for about this long, a steady level might still turn into PWM
SEEDS = range(6)


def drawn(host, bench, first=0, **options):
    name = f"{bench.chip}_timing" if bench.chip in ("i2c", "pwm") else bench.chip
    decoder = decoder_class(name, find_chip(bench.chip).file_content)
    return host(decoder, bench, RATE, first, **options).run()


def decoded(bench, first=0):
    """What `ledwire decode` says, by kind."""
    found = {}
    for event in events(seen(bench, first * SAMPLE, rate=RATE), bench.chip):
        found.setdefault(event.kind, []).append(event)
    return found


def state_kinds(final):
    return (*STATES, "duty") if "duty" in final else STATES


def spans(bench, states):
    """Each of these holds until the next."""
    starts = [round(event.start_ps / SAMPLE) for event in states]
    ends = [*starts[1:], -(-bench.now // SAMPLE) + 1]
    return [(start, end, whole_text(bench, event)) for start, end, event in zip(starts, ends, states) if start < end]


def whole_text(bench, event):
    chip = find_chip(bench.chip)
    return Outputs(chip).of("duty").describe(chip, event) if event.kind == "duty" else event.text


def places(found):
    return {(round(event.start_ps / SAMPLE), round(event.end_ps / SAMPLE), event.text) for event in found}


def of(shown, *names):
    return [(one.start, one.end, one.texts[0]) for one in shown if one.name in names]


def agrees(text, final):
    """A mean that is drawn early rests on fewer periods, so its last digit may differ."""
    numbers = [[float(number) for number in re.findall(r"([\d.]+) mA", one)] for one in (text, final)]
    return text.count("unknown") == final.count("unknown") and numbers[0] == pytest.approx(numbers[1], rel=2e-3)


def session(chip, seed):
    return SESSIONS[chip](random.Random(seed)).bench


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("chip", SESSIONS)
def test_a_host_that_drops_late_output_shows_all_that_is_settled_and_nothing_else(chip, seed):
    bench = session(chip, seed)(80_000)
    shown, final = drawn(OldPulseView, bench), decoded(bench)
    for kind in ("write", "read", "transfer", "flicker"):
        assert set(of(shown, kind)) == places(final.get(kind, []))
    if "duty" not in final:
        assert {text for _, _, text in of(shown, "duty", "second-duty")} == {one.text for one in final.get("pwm", [])}
    for kind in state_kinds(final):
        true_spans = spans(bench, final.get(kind, []))
        overshoot = MAY_BECOME_PWM if kind in ("current", "duty") else 0  # a train claims the high before it
        for start, end, text in of(shown, kind):
            (true,) = [span for span in true_spans if span[0] == start]
            if kind == "current":
                assert agrees(text, true[2])
            else:
                assert text == true[2]
            assert end <= true[1] + overshoot
        assert set(true_spans[:-1]) <= set(of(shown, kind))
        for start, end, text in true_spans[-1:]:
            reach = max(stop for first, stop, said in of(shown, kind) if (first, said) == (start, text))
            assert reach - start > 0.8 * (end - start) - MAY_BECOME_PWM


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("chip", SESSIONS)
@pytest.mark.parametrize("host", [NewPulseView, DsView])
def test_a_host_that_tells_the_end_gets_each_span_once_and_to_the_last_sample(host, chip, seed):
    bench = session(chip, seed)(100)
    first = somewhere(bench, random.Random(seed)) // SAMPLE if host is DsView and seed % 2 else 0
    shown, final = drawn(host, bench, first), decoded(bench, first)
    for kind in ("write", "read", "transfer"):
        assert sorted(of(shown, kind)) == sorted(places(final.get(kind, [])))
    for kind in state_kinds(final):
        assert of(shown, kind) == spans(bench, final.get(kind, []))
    assert min(one.start for one in shown) >= first


def test_a_pwm_train_reads_its_mean_from_its_start():
    bench = Bench("fan5616", EN1=0, EN2=0)(60_000).pwm("EN1 EN2", 1000, 500, 200)
    shown = drawn(OldPulseView, bench)
    currents = {text for _, _, text in of(shown, "current")}
    assert currents == {event.text for event in decoded(bench)["current"]}
    assert "all LEDs 10 mA" in currents
    assert {(one.row, one.texts[-1]) for one in shown if "duty" in one.name} == {
        ("duties", "50%"),
        ("second-duties", "50%"),
    }


def test_pwm_that_runs_to_the_end_holds_back_nothing_before_it():
    bench = Bench("fan5616", EN1=0, EN2=0)(60_000)(3_000_000, EN1=1, EN2=1)(30_000, EN1=0, EN2=0)
    bench(3_000_000, EN1=1, EN2=1).pwm("EN1 EN2", 4000, 2000, 100)
    shown, final = drawn(OldPulseView, bench), decoded(bench)
    assert set(spans(bench, final["current"])[:-1]) <= set(of(shown, "current"))
    bench(30_000).pwm("EN1 EN2", 4000, 2000, 100)
    assert set(of(drawn(OldPulseView, bench), "flicker")) == places(decoded(bench)["flicker"])
    assert len(decoded(bench)["flicker"]) == 2


def test_every_error_is_at_its_own_place_and_none_covers_another():
    bench = Bus().start().bytes(0xA0)
    bench(0.4, SCL=0)(0.02, SDA=1)(0.1, SCL=1)  # a short low, set-up time and high, all in one clock
    bench.clock(0, 0, 0)(0.2, SCL=0)(0.2, SDA=1)(1.4, SCL=1).clock(0, 0, 0, 0).stop()(1000)
    shown = drawn(OldPulseView, bench, i2c_mode="fast")
    errors = sorted({(one.start, one.end, one.row, one.texts[2]) for one in shown if one.name.startswith("error")})
    assert {"error t_LOW ×2: 420 ns", "error t_SU;DAT: 20 ns", "error t_HIGH: 100 ns"} <= {text for *_, text in errors}
    assert all(end - start < 11 * US // SAMPLE for start, end, *_ in errors)
    for index, (_, end, row, _) in enumerate(errors):
        assert all(start >= end for start, _, other, _ in errors[index + 1 :] if other == row)


def test_a_finding_shows_though_nothing_follows_it():
    bench = Bench("fan5775", EN=0, SEL=0)(60_000)(2000, EN=1)(10, SEL=1).lows("SEL", 3)(1000)
    assert any(one.name == "error" and "t_INIT" in one.texts[0] for one in drawn(OldPulseView, bench))


@pytest.mark.parametrize(
    "bench",
    [
        W5636().lit().send(3, 1, delay=1210),
        W5636().lit().send(3, 1, low=150),
        W5636().lit().send(3, 1, delay=300),
        Fan5775().program(3, low=60)(30_000),
        Lv52207().send(9, end=400)(25_000),
    ],
)
def test_a_finding_is_drawn_once_with_its_final_text(bench):
    shown = [one for one in drawn(OldPulseView, bench) if one.name.startswith(("error", "warning"))]
    final = [finding for finding in decoded(bench)["finding"] if finding.severity != "undecided"]
    assert sorted(one.texts[0] for one in shown) == sorted(finding.text for finding in final) != []
    assert sorted(one.texts[-2] for one in shown) == sorted(f"{one.severity} {one.rule}" for one in final)
    assert all(text.startswith(one.name.partition("-")[0]) for one in shown for text in one.texts)


@pytest.mark.parametrize("host", [OldPulseView, NewPulseView])
def test_repeats_over_many_transfers_are_a_few_spans_with_counts(host):
    bench = Bus()
    for _ in range(200):
        bench.start().bytes(0xA0)(0.4, SCL=0)(0.6, SDA=0)(1.4, SCL=1).clock(*[0] * 8).stop()(200)
    shown = [one for one in drawn(host, bench(60_000), i2c_mode="fast") if "error t_LOW" in one.texts]
    assert 2 <= len(shown) <= 7
    assert sum(int(*re.findall(r"×(\d+)", one.texts[0]) or [1]) for one in shown) == 200


def test_undecided_findings_have_their_own_row_and_share_a_span():
    bench = Bus()(0.6, SDA=0)
    for _ in range(9):
        bench(1.3, SCL=0)(1.2, SCL=1)
    (shown,) = [one for one in drawn(NewPulseView, bench.stop(), i2c_mode="fast") if one.name == "undecided"]
    assert (shown.row, "t_LOW ×9" in shown.texts[0], "t_HD;STA" in shown.texts[0]) == ("doubts", True, True)


@pytest.mark.parametrize("host", [OldPulseView, NewPulseView, DsView])
def test_a_hung_bus_is_drawn_once(host):
    hung = Bus().send(0x50, 1).start().bytes(0xA1).clock(0, 0)(100_000)
    assert ["warning stuck" in one.texts for one in drawn(host, hung)].count(True) == 1
    assert ["warning stuck" in one.texts for one in drawn(host, hung(1000, SDA=1)(1000))].count(True) == 1


def test_a_mode_does_not_cover_the_soft_start():
    rows = {one.texts[0].partition(":")[0]: one.row for one in drawn(NewPulseView, EasyScale().send(9))}
    assert rows["soft start"] != rows["digital mode"]


def test_dsview_is_told_each_severitys_colour():
    """Its colour 0 is red, 2 amber and 10 blue."""
    colours = {name: int(colour) for colour, name, _ in dsview_classes()}
    assert {name for name in colours if colours[name] == 0} == {"error", "error-2", "error-3", "error-4"}
    assert {name for name in colours if colours[name] == 2} == {"warning", "warning-2", "warning-3", "warning-4"}
    assert {name for name in colours if colours[name] == 10} == {"undecided"}


def test_the_shortest_text_carries_the_value():
    bench = W5636().send(2, 7)
    (write,) = [one for one in drawn(NewPulseView, bench) if one.name == "write"]
    assert write.texts[1:] == ["REG2=9", "9"]


@pytest.mark.parametrize("host", [OldPulseView, NewPulseView, DsView])
def test_a_bad_option_is_shown_once(host):
    (banner,) = drawn(host, session("fan5616", 0), rset="big")
    assert (banner.name, banner.start) == ("error", 0)
    assert "rset: cannot read 'big'" in banner.texts[0]


def test_open_spans_overrides_what_the_host_suggests():
    def drawings(host, choice):
        shown = of(drawn(host, W5636().lit()(50_000), open_spans=choice), "current")
        return [text for _, _, text in shown].count("all LEDs 20 mA")

    assert drawings(OldPulseView, "at-end") == 0
    assert drawings(NewPulseView, "grow") > 1


def test_only_errors_are_red_and_only_warnings_amber():
    """PulseView's hue for the first decoder is 120°, plus 20° a row and 55° a class."""
    for index, (name, _) in enumerate(CLASSES):
        (row,) = [place for place, row in enumerate(ROWS) if name in row.classes]
        red, green, blue = colorsys.hsv_to_rgb((120 + 20 * row + 55 * index) % 360 / 360, 1, 1)
        assert (red == 1 and max(green, blue) < 0.34) == name.startswith("error"), name
        assert (red == 1 and green > 0.45) == name.startswith("warning"), name


def test_ack_nack_undecided_and_traffic_differ_in_colour():
    bench = Bus().start().bytes(0xA0).clock(*[1] * 9).stop()(1000)
    shown = [(one.name, one.texts[0]) for one in drawn(NewPulseView, bench) if "ACK" in one.texts[0][:4]]
    assert shown == [("bus-ack", "ACK"), ("nack", "NACK")]
    rows = {name: place for place, row in enumerate(ROWS) for name in row.classes}
    hues = {name: (120 + 20 * rows[name] + 55 * index) % 360 for index, (name, _) in enumerate(CLASSES)}
    assert abs(hues["nack"] - hues["bus-ack"]) > 90
    assert all(abs(hues["undecided"] - hues[name]) > 90 for name in ("transfer", "write", "read", "field"))


@pytest.mark.parametrize("host", [OldPulseView, NewPulseView, DsView])
def test_a_legal_stretch_is_named_and_no_finding_covers_it(host):
    bench = Bus().start().bytes(0x81)(65_000, SCL=0)
    middle = (bench.now - 30 * MS) // SAMPLE
    bench.bytes(0x66, 0xF0).stop()(300_000)
    shown = drawn(host, bench, i2c_mode="standard")
    assert any("f_SCL" in one.texts[0] for one in shown)
    over_it = [one for one in shown if one.start < middle < one.end]
    assert {one.name for one in over_it} == {"stretch", "transfer"}
    assert "SCL held low for 65 ms" in " ".join(one.texts[0] for one in over_it)


def test_scl_that_never_rises_is_undecided_after_a_second():
    shown = drawn(OldPulseView, Bus().start().bytes(0x81)(1_500_000, SCL=0))
    assert any("undecided stuck" in one.texts for one in shown)


def test_every_span_of_duties_shows_each_lit_output():
    bench = Bus().send(0x40, 0x00, 0x21)(1000).send(0x40, 0x06, 0, 0, 0, 8)(5000).send(0x40, 0x0A, 0, 0, 0, 4)(30_000)
    bench.chip = "pca9685"
    last = [one for one in drawn(NewPulseView, bench, initial="reset") if one.name == "duty"][-1]
    assert last.texts[1:] == ["LED0: 50%; LED1: 25%; LED2-15: 0%", "50%, 25%, 0%"]


def test_several_currents_are_kept_apart():
    last = [one for one in drawn(NewPulseView, W5636().lit().send(3, 16)(5000)) if one.name == "current"][-1]
    assert last.texts[-1] == "2 mA, 20 mA"
