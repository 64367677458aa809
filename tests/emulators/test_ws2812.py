"""Addressable LEDs. The thresholds are from cpldcpu/WS2812Tester's logs, and the real captures from sigrok-dumps."""

import random
import tracemalloc

import pytest
from bench import MS, US, Bench, Strip, found
from ledwire.emulators.chips.ws2812 import facts as ws2812_facts
from ledwire.harness import Capture, Emulator, UsageError, check, check_all, events, generate, load, record
from scope import scoped
from sessions import seen
from tools import public_capture

COLOURS = ["#ff0000", "#00c800", "#00003f", "#12a55a"]
CLOCK_NS = 1000 / 48
# In the tester's clocks: the last high that came out as a 0, the first that came out as a 1, and the low that latched.
MEASURED = {
    "original WS2812B": (27, 30, 480),
    "WS2812B-V5": (23, 26, 11424),
    "SK6812": (22, 25, 2112),
    "WS2812D-F5": (19, 23, 5856),
    "WS2812E": (22, 24, 11712),
    "WS2812E-V5": (25, 27, 11040),
    "SK6112": (22, 30, 9792),
    "DY-S505016": (22, 24, 3072),
    "TX1812CXA": (21, 24, 2880),
    "TX1812CXD": (29, 31, 3360),
    "TX1818CXJ": (23, 25, 2880),
}


def part(name):
    return {"settings": {"part": name}}


def thrice(**timing):
    return Strip().send(COLOURS, **timing).send(COLOURS, **timing).send(COLOURS, **timing)(1000)


def outcome(bench, **options):
    result = bench.check(**options)
    return found(result), result.final.pixels


def test_each_parts_thresholds_are_the_measured_ones():
    assert {one.name for one in ws2812_facts.ELEVEN} == set(MEASURED)
    for one in ws2812_facts.ELEVEN:
        zero, first_one, latch = MEASURED[one.name]
        assert one.zero_up_to / 1000 == pytest.approx(zero * CLOCK_NS, abs=5), one.name
        assert one.one_from / 1000 == pytest.approx(first_one * CLOCK_NS, abs=1), one.name
        assert one.never_latches_up_to < latch * US // 48 <= one.latches_from, one.name


def findings_for(name, **timing):
    """Of one frame with this timing, and a good one after it."""
    return Strip().send(COLOURS, **timing).send(COLOURS).found(**part(name))


@pytest.mark.parametrize(
    ("name", "zero", "one"),
    [
        ("any", 400, 646),
        ("ws2812b", 479, 625),
        ("ws2812b-original", 562, 625),
        ("ws2812b-v5", 479, 542),
        ("sk6812", 458, 521),
        ("ws2811", 380, 580),
    ],
)
def test_each_limit_of_a_high_on_both_sides(name, zero, one):
    assert findings_for(name, zero=zero, one=900) == []
    assert findings_for(name, zero=zero + 1, one=900) == ["warning T0H"]
    assert findings_for(name, zero=one, one=1000) == ["error T0H"]
    assert findings_for(name, one=one) == []
    assert findings_for(name, one=one - 1) == ["warning T1H"]
    assert findings_for(name, zero=150, one=min(zero, 449)) == ["error T1H"]  # the RGBW datasheet allows 450 ns


@pytest.mark.parametrize(
    ("name", "never"), [("any", 6), ("ws2812b", 6), ("ws2812b-original", 6), ("sk6812", 30), ("ws2811", 6)]
)
def test_the_longest_pause_on_both_sides(name, never):
    assert findings_for(name, pause=never) == []
    assert findings_for(name, pause=never + 1) == ["warning pause"]


@pytest.mark.parametrize(
    ("name", "surely"), [("any", 280), ("ws2812b", 280), ("ws2812b-v5", 280), ("sk6812", 80), ("ws2811", 280)]
)
def test_the_shortest_reset_on_both_sides(name, surely):
    assert findings_for(name, reset=surely) == []
    assert findings_for(name, reset=surely - 1) == ["warning reset"]


def test_a_v5_takes_any_pause_and_its_band_begins_among_the_resets():
    """A low of 40 µs or more is meant to latch."""
    assert findings_for("ws2812b-v5", pause=39) == []
    assert findings_for("ws2812b-v5", reset=200) == ["error reset"]
    assert findings_for("ws2812b-v5", reset=201) == ["warning reset"]


def test_an_original_takes_any_reset_and_its_band_ends_among_the_pauses():
    assert findings_for("ws2812b-original", reset=40) == []
    assert findings_for("ws2812b-original", pause=9) == ["warning pause"]
    assert findings_for("ws2812b-original", pause=10) == ["error pause"]


@pytest.mark.parametrize(("zero", "one"), [(250, 875), (312, 812), (300, 900), (350, 900), (375, 750), (300, 700)])
def test_the_timing_of_popular_libraries_raises_no_alarm(zero, one):
    for rate in (None, 24 * 10**6, 12 * 10**6, 8 * 10**6):
        result = thrice(zero=zero, one=one, period=1263).check(rate)
        assert result.final.pixels == COLOURS
        assert {finding.severity for finding in result.findings} <= {"undecided"}


def test_zeros_that_read_as_ones_show_white():
    (finding,) = (result := thrice(zero=550, one=900).check(**part("sk6812"))).findings
    assert (result.final.pixels, finding.count, finding.place) == (["#ffffff"] * 4, 3, "Frame 1, pixel 0, bit G7.")
    assert "white" in finding.effect


def test_a_warning_names_the_parts_at_risk():
    assert "The WS2812D-F5 and TX1812CXA may read it as 1" in thrice(zero=450).check().findings[0].text
    assert "The original WS2812B may latch" in thrice(pause=20).check().findings[0].text


def test_a_frame_of_only_zeros_is_judged_by_the_frames_before():
    bench = Strip().send(["#000001"], zero=700, one=1100, period=1500).send(["#000000"], zero=700, period=1500)
    assert [(one.severity, one.count) for one in bench.check().findings] == [("error", 2)]


def test_a_reset_that_does_not_latch_sends_the_next_frame_further_along():
    assert outcome(thrice(reset=60), **part("ws2812b-v5")) == (["error reset"], COLOURS * 3)


def test_a_pause_that_latches_starts_again_at_pixel_0():
    bench = thrice().send(COLOURS, pause=20)
    assert outcome(bench, **part("ws2812b-original")) == (["error pause"], COLOURS[2:] * 2)
    assert bench.check().findings[0].place == "Frame 4, after pixel 1, bit B0."
    assert outcome(bench, **part("ws2812b-v5")) == ([], COLOURS)


@pytest.mark.parametrize(("colours", "severity"), [(COLOURS, "warning"), (COLOURS[:3], "error")])
@pytest.mark.parametrize("gap", [100, 900])
def test_a_frame_that_an_interrupt_splits_is_one_finding(colours, severity, gap):
    (finding,) = Strip().send(colours).send(colours).send(colours, pause=gap).send(colours).events("finding")
    assert (finding.severity, finding.rule) == (severity, "length")
    assert f"a gap split a frame. It lasted {gap} µs" in finding.text


def test_a_strip_that_is_never_latched():
    bench = Strip()
    for _ in range(20):
        bench.send(COLOURS, reset=25)
    assert bench.found(settings={"part": "sk6812", "pixels": 4}) == ["warning length"]


@pytest.mark.parametrize("rate", [3_400_000, 3_750_000, 4_000_000, 5_000_000, 6_000_000, 10_000_000, 12_000_000])
@pytest.mark.parametrize(
    ("zeros", "ones"), [((220, 220), (875, 875)), ((312, 375), (750, 875)), ((250, 375), (750, 875))]
)
@pytest.mark.parametrize("colour", ["#000000", "#ff0000", "#fffffe", "#b16522"])
def test_short_or_uneven_highs_give_no_other_colour_and_no_alarm(rate, zeros, ones, colour):
    """The last bit of each byte is the longer, as in some assembly loops."""
    bench = Strip()
    for _ in range(3):
        for byte in bytes.fromhex(colour[3:5] + colour[1:3] + colour[5:]) * 6:
            bench.bits(f"{byte:08b}"[:7], zeros[0], ones[0], 1257).bits(f"{byte:08b}"[7], zeros[1], ones[1], 1257)
        bench(400)
    frames = bench.events("pixels", rate)
    assert frames
    assert {pixel for frame in frames for pixel in frame.pixels} <= {colour, None}
    assert {finding.severity for finding in bench.check(rate).findings} <= {"undecided"}


def test_a_lone_1_bit_at_400_khz():
    assert outcome(Strip().send(["#000001", "#000000"], zero=375, one=1200, period=2500)) == (
        [],
        ["#000001", "#000000"],
    )


def test_a_spike_is_one_finding_that_names_it():
    (finding,) = thrice().bits("0", zero=60, period=400).send(COLOURS).check().findings
    assert (finding.severity, finding.rule, finding.place) == ("error", "length", "Frame 4, pixel 0, bit G7.")
    assert "--deglitch" in finding.remedy


@pytest.mark.parametrize("stretched", [600, 1400])
def test_a_stretched_first_bit_turns_the_first_led_green(stretched):
    bench = thrice().bits("1", one=stretched, period=stretched + 900).bits("0" * 95)(400)
    assert outcome(bench) == (["warning outlier"], ["#008000"] + ["#000000"] * 3)


def test_a_line_that_idles_high():
    bench = Strip()(1000, DIN=1).send(COLOURS, reset=1)(1000, DIN=1)
    assert bench.found() == ["warning idle"]
    assert "--invert DIN" in bench.check().findings[0].remedy


def test_an_overclocked_strip():
    assert thrice(period=1000).found() == ["warning period"]
    assert thrice(period=1000).found(**part("sk6812")) == []


def test_rgbw_is_recognised_and_fails_on_an_rgb_strip():
    bench = Strip().send([colour + "10" for colour in COLOURS])
    assert outcome(bench) == ([], [colour + "10" for colour in COLOURS])
    assert "4 pixels of RGBW" in bench.check(settings={"order": "GRB"}).findings[0].text


def test_a_length_that_is_whole_both_ways_is_rgb_unless_the_strips_length_says_otherwise():
    bench = Strip().send(["#01020304"] * 3)
    assert len(bench.check().final.pixels) == 4
    assert outcome(bench, settings={"pixels": 3}) == ([], ["#01020304"] * 3)


def test_the_odd_frame_is_the_one_unlike_the_rest_even_if_it_is_the_first():
    bench = Strip().bits("0" * 64)(400).send(COLOURS).send(COLOURS)
    assert [(one.rule, one.start_ps) for one in bench.check().findings] == [("length", 1 * MS)]
    assert bench.check().final.pixels == COLOURS


def test_a_shorter_frame_leaves_the_later_pixels():
    assert outcome(thrice().send(["#010203"])) == (["warning length"], ["#010203", *COLOURS[1:]])


def test_colours_show_at_the_latch():
    bench = Strip().send(COLOURS)
    end = bench.edges["DIN"][-1][0]
    assert [state.pixels for _, state in bench.check(at=[end + 39 * US, end + 41 * US]).probes] == [[], COLOURS]


def test_frames_that_the_capture_cuts():
    bench = Strip(lead=6).send(COLOURS).send(COLOURS[::-1], reset=20)
    assert [(frame.pixels, frame.latched) for frame in bench.events("pixels")] == [(tuple(COLOURS[::-1]), False)]
    assert (outcome(bench), outcome(bench, initial="reset")) == (([], []), ([], COLOURS))


def test_a_count_of_samples_that_a_0_and_a_1_may_both_have_is_unknown():
    result = thrice(zero=300, one=650, period=1263).check(4 * 10**6)
    assert result.final.pixels == [None] * 4
    assert "Sample at 12 MHz" in str(result)


def test_a_line_that_never_latches_takes_no_more_memory():
    live = Emulator("ws2812")
    live.set(0, DIN=0)
    for bit in range(2**18 + 20_000):
        if bit == 2**18 + 1:
            tracemalloc.start()
        live._core.edge(MS + bit * 1_250_000, 1)
        live._core.edge(MS + bit * 1_250_000 + 300_000, 0)
    grown = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    findings = [event.rule for event in live.finish(400 * MS) if event.kind == "finding"]
    assert (findings, grown < 10_000) == (["length"], True)


def test_the_summary():
    result = thrice(reset=880.45).check(**part("ws2812b-v5"))  # a frame every 1 ms, less a last low of 0.95 µs
    milliamps = round(16 * (0xFF + 0xC8 + 0x3F + 0x12 + 0xA5 + 0x5A) / 255, 1)
    assert result.as_dict()["strip"] == {
        "frames": 3,
        "pixels": 4,
        "order": "GRB",
        "other_reading": "3 RGBW pixels",
        "frame_rate_hz": pytest.approx(1000, 1e-3),
        "highest_ma": [milliamps, milliamps],
    }


@pytest.mark.parametrize(
    ("high", "settings", "findings"), [(3.3, {}, ["warning V_IH"]), (3.3, {"vdd": "4.3V"}, []), (5, {}, [])]
)
def test_a_scope_shows_a_missing_level_shifter(tmp_path, high, settings, findings):
    path = scoped(Strip(lead=50).send(COLOURS, reset=50), tmp_path / "a.csv", 10, high=high, rise_ns=10, fall_ns=10)
    result = check(path, "ws2812", settings=settings)
    assert (found(result), result.final.pixels) == (findings, COLOURS)


def test_a_record_folds_repeats_and_fails_on_another_colour(tmp_path):
    def save(*frames, **options):
        generate("sk6812", [f"frame={frame}" for frame in frames], **options).save(tmp_path / "a.vcd")

    save("#ff0000,#000000*3", "#ff0000,#000000*3", "#0000ff*4")
    record(tmp_path / "a.vcd", "sk6812", expect=["PIXEL3=#0000FF"])
    lines = (tmp_path / "a.ledwire.toml").read_text().splitlines()
    assert lines[-4:-1] == ['    "strip unknown",', '    "strip #ff0000 #000000*3",', '    "strip #0000ff*4",']
    save("#ff0000,#000000*3", *["#0000ff*4"] * 5, jitter="10%")
    assert check_all(tmp_path)[0].passed
    save("#ff0000,#000000*3", "#0000ff*3,#0000fe")
    assert sorted(found(check_all(tmp_path)[0])) == ["error behaviour", "error expect"]


@pytest.mark.parametrize(
    ("rule", "value"), [("T0H", "450ns"), ("T1H", "600ns"), ("period", "1us"), ("reset", "60us"), ("pause", "20us")]
)
def test_a_generated_fault_is_one_finding(rule, value):
    capture = generate("ws2812", ["frame=#ff0000,#00ff00"] * 2, timing={rule: value})
    assert found(check(capture)) == [f"warning {rule}"]


def test_several_strips_are_each_checked():
    edges = {name: thrice().edges["DIN"] for name in ("D0", "D1")}
    assert [one.pins for one in check(Capture.from_edges(edges)).chips.values()] == [{"DIN": "D0"}, {"DIN": "D1"}]


@pytest.mark.parametrize("protocol", ["clock", "data", "dshot", "manchester"])
@pytest.mark.parametrize("bit_us", [0.4, 0.625, 1, 1.25])
def test_no_other_protocol_is_taken_for_pixels(protocol, bit_us):
    chance, bench = random.Random(1), Bench("", DIN=0)(1000)
    for _ in range(20):
        for _ in range(16 if protocol == "dshot" else 96):
            bit = chance.getrandbits(1)
            levels = {"clock": "10", "data": str(bit), "dshot": f"1{bit}0", "manchester": f"{bit}{1 - bit}"}[protocol]
            for level in levels:
                bench(bit_us, DIN=int(level))
        bench(500, DIN=0)
    with pytest.raises(UsageError, match="no one chip"):
        check(seen(bench))


@pytest.mark.parametrize(
    ("name", "pin", "frames", "pixels", "order"),
    [
        ("ws2812b_neopixel24_24mhz.sr", "DATA_IN", 857, 24, "GRB"),
        ("ws2812b_neopixel24_4mhz_snippet.sr", "DATA_IN", 6, 24, "GRB"),
        ("ws281x_4ch_5mhz_snippet.sr", "UNI1", 2, 255, "GRB"),
        ("ws281x_RGBW_4MHz_snippet.sr", "D0", 4, 4, "GRBW"),
    ],
)
def test_real_captures_decode_as_a_plain_threshold_does(name, pin, frames, pixels, order):
    path = public_capture(name)
    result = check(path, pins={"DIN": pin})
    assert {finding.severity for finding in result.findings} <= {"undecided"}
    assert [result.as_dict()["strip"][key] for key in ("frames", "pixels", "order")] == [frames, pixels, order]
    trace = load(path)._trace
    (channel,) = [one for one in trace.channels if one.name == pin]
    changes = [pair for block in trace.blocks([channel]) for pair in zip(*map(list, block.series[0]))]
    changes = [new for old, new in zip(changes, changes[1:]) if old[1] != new[1]]
    bits = "".join("01"[int(fall - rise > 550_000)] for (rise, _), (fall, _) in zip(changes[::2], changes[1::2]))
    listed = [one for frame in events(path, pins={"DIN": pin}) if frame.kind == "pixels" for one in frame.pixels]
    sent = "".join(f"{byte:08b}" for c in listed for byte in bytes.fromhex(c[3:5] + c[1:3] + c[5:]))
    assert len(sent) >= frames * pixels * 24
    assert bits.startswith(sent)
