"""What a strip's bits were meant as: their values, their rate, their order, and whether they are a strip's at all.

The traces are simulated, and the expected colours are those that the bench sent.
"""

import random

import pytest
from bench import Bench, Strip, bits_of, found, vcd_of
from ledwire.harness import check, generate
from scope import scoped

COLOURS = ["#ff0000", "#00c800", "#00003f", "#12a55a"]
BITS = bits_of(COLOURS)
WHITE = ["#ffffff"] * 4
HALF_RATE = {"zero": 500, "one": 1200, "period": 2500}


def outcome(bench, *rate, **options):
    result = bench.check(*rate, **options)
    return found(result), result.final.pixels


def checked_as_vcd(tmp_path, bench, timescale="1ps"):
    (tmp_path / "a.vcd").write_text(vcd_of(bench, timescale))
    return check(tmp_path / "a.vcd", "ws2812")


@pytest.mark.parametrize(
    ("timing", "findings"),
    [
        ({"zero": 700, "one": 800}, ["error T0H"]),
        ({"zero": 720, "one": 800}, ["error T0H"]),
        ({"zero": 730, "one": 800}, []),
        ({"zero": 300, "one": 380}, ["error T1H"]),
    ],
)
def test_two_highs_that_differ_by_a_tenth_are_meant_as_0_and_1(timing, findings):
    assert Strip().frames(BITS, **timing).found() == findings


@pytest.mark.parametrize("jitter", ["0%", "3%"])
def test_generated_zeros_of_700_ns_fail_with_no_chip_named(jitter):
    result = check(generate("ws2812", ["frame=#ff0000*8"], timing={"T0H": "700ns"}, jitter=jitter))
    assert (found(result), result.final.pixels) == (["error T0H"], ["#ffffff"] * 8)


@pytest.mark.parametrize(("rate", "finding"), [(50, "error T0H"), (24, "error T0H"), (12, "undecided sampling")])
def test_close_highs_never_pass_in_silence(rate, finding):
    assert finding in Strip().frames(BITS, zero=700, period=1263).found(rate=rate * 10**6)


@pytest.mark.parametrize("colour", ["#ffffff", "#000000"])
def test_one_high_with_much_jitter_is_not_two(colour):
    for seed in range(10):
        assert found(check(generate("ws2812", [f"frame={colour}"] * 40, jitter="10%", seed=seed))) == []


@pytest.mark.parametrize(("period", "findings"), [(1660, []), (1680, ["error T0H"]), (2800, ["error T0H"]), (2810, [])])
def test_a_lone_high_under_40_percent_of_its_bit_is_meant_as_0(period, findings):
    assert outcome(Strip().frames("0" * 96, zero=667, period=period)) == (findings, WHITE)


@pytest.mark.parametrize("period", [2100, 2500])
def test_a_later_frame_shows_that_a_white_one_was_meant(period):
    assert outcome(Strip().send(WHITE, period=period).send(COLOURS, period=period)) == ([], COLOURS)


@pytest.mark.parametrize("part", ["any", "ws2811", "ws2811-400k"])
@pytest.mark.parametrize("rate", [None, 12 * 10**6])
def test_a_400_khz_strip(part, rate):
    bench = (
        Strip().send(COLOURS, reset=55, zero=600, one=1250, period=2500).send(COLOURS, zero=600, period=2500, one=1250)
    )
    result = bench.check(rate, settings={"part": part})
    assert ({one.severity for one in result.findings} - {"undecided"}, result.final.pixels) == (set(), COLOURS)
    assert ("800 kHz strip would misread" in str(result)) == (part != "ws2811-400k")


@pytest.mark.parametrize(
    ("timing", "findings"),
    [({"zero": 650}, []), ({"zero": 651}, ["warning T0H"]), ({"one": 1050}, []), ({"one": 1049}, ["warning T1H"])],
)
def test_the_400_khz_parts_limits(timing, findings):
    assert Strip().send(COLOURS, **HALF_RATE | timing).found() == findings


def test_the_generator_follows_the_400_khz_part():
    result = check(generate("ws2811-400k", ["frame=#123456"]), "ws2811-400k")
    assert (found(result), result.final.pixels) == ([], ["#123456"])


def test_a_1_that_the_rgbw_datasheet_allows_is_only_a_warning():
    assert Strip().send(COLOURS, zero=200, one=450).found(settings={"part": "sk6812"}) == ["warning T1H"]


@pytest.mark.parametrize(
    ("part", "volts", "findings"),
    [
        ("ws2811", 2.8, []),
        ("ws2811", 2.7, ["warning V_IH"]),
        ("ws2812b-v5", 3.2, []),
        ("sk6812", 3.3, ["warning V_IH"]),
    ],
)
def test_a_named_part_has_its_own_logic_levels(tmp_path, part, volts, findings):
    path = scoped(Strip(lead=50).send(COLOURS, reset=50), tmp_path / "a.csv", 10, high=volts, rise_ns=10, fall_ns=10)
    assert found(check(path, part)) == findings


def test_a_wipe_of_rgbw_pixels_is_rgbw_from_its_first_frame():
    frames = [["#32000000"] * lit + ["#00000000"] * (12 - lit) for lit in range(1, 8)]
    bench = Strip()
    for frame in frames:
        bench.send(frame)
    assert [list(event.pixels) for event in bench.events("pixels")] == frames
    assert "12 pixels in GRBW order (or 16 RGB pixels)" in str(bench.check())


@pytest.mark.parametrize("pixels", [4, 8, 60])
def test_rgb_colours_are_not_taken_for_rgbw(pixels):
    chance = random.Random(pixels)
    primaries = ["#ff0000", "#00ff00", "#0000ff", "#000000", "#ffffff"]
    patterns = [[colour] * pixels for colour in primaries]
    patterns += [["#" + chance.randbytes(3).hex() for _ in range(pixels)] for _ in range(10)]
    patterns += [["#000000"] * place + ["#00ff00"] + ["#000000"] * (pixels - place - 1) for place in range(4)]
    patterns.append(["#00ff00", "#ff0000", "#0000ff"] + ["#000000"] * (pixels - 3))
    for pattern in patterns:
        assert Strip().send(pattern).check().final.pixels == pattern


def test_rgb_that_is_a_byte_short_stands_beside_rgbw():
    bench = Strip().frames(bits_of(["#102030"] * 7)[:-8])
    assert bench.check().as_dict()["strip"]["other_reading"] == "7 RGB pixels, one byte short"
    (finding,) = bench.check(settings={"pixels": 7}).findings
    assert (finding.severity, "one byte short for 7 pixels" in finding.text) == ("error", True)


@pytest.mark.parametrize("ends", [True, False])
def test_a_cut_frame_neither_decides_the_order_nor_is_a_fault(ends):
    bench = Strip().send(COLOURS).bits(BITS[:64])
    assert outcome(bench, ends=ends) == ([], COLOURS)


@pytest.mark.parametrize(
    ("lead", "bits", "rate", "pixels"),
    [(6.1, BITS, None, COLOURS), (6, BITS, None, []), (13, BITS[5:], None, []), (13, BITS, 10**8, [])],
)
def test_the_frame_that_a_simulation_sends_at_boot(lead, bits, rate, pixels):
    assert outcome(Strip(lead).frames(bits, 1), rate) == ([], pixels)


@pytest.mark.parametrize("gap_ns", [200, 400, 1000, 3000])
@pytest.mark.parametrize("pixels", [4, 8])
def test_gaps_between_spi_bytes_are_one_error_even_if_the_pixels_add_up(gap_ns, pixels):
    (finding,) = Strip().over_spi(["#ff0000"] * pixels, gap_ns=gap_ns).check().findings
    assert (finding.severity, finding.rule, "SPI bytes" in finding.text) == ("error", "length", True)


def test_gaps_that_fall_between_bits_do_no_harm():
    assert outcome(Strip().over_spi(COLOURS, "1000", "1110", 312, gap_ns=700)) == ([], COLOURS)


def test_a_retry_after_a_latch_is_named():
    (finding,) = Strip().frames(BITS).bits(BITS[:48])(300).frames(BITS, 1).check().findings
    assert "give up the frame and start again" in finding.remedy


def test_a_bit_whose_value_is_x_makes_only_its_pixel_unknown(tmp_path):
    bench = Strip().bits(BITS[:30])(0.3, DIN=1)(0.5, DIN="x")(0.45, DIN=0).frames(BITS[31:], 1)
    result = checked_as_vcd(tmp_path, bench)
    assert (found(result), result.final.pixels) == (["error undefined"], [COLOURS[0], None, *COLOURS[2:]])


@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("us", [5, 100])
def test_a_longer_x_makes_the_rest_unknown_until_the_next_frame(tmp_path, level, us):
    bench = Strip().send(WHITE).bits(BITS[:30])(0.1, DIN=level)(us, DIN="x")(1, DIN=0).frames(BITS[40:], 1)
    result = checked_as_vcd(tmp_path, bench)
    assert (found(result)[:1], result.final.pixels[1:4]) == (["error undefined"], [None] * 3)
    assert {finding.rule for finding in result.findings} == {"undefined"}
    assert checked_as_vcd(tmp_path, bench.send(COLOURS)).final.pixels[:4] == COLOURS


def test_a_frame_of_nothing_but_x_is_an_error_and_a_wait_for_reset_is_none(tmp_path):
    bench = Strip(10)(100, DIN="x")(100, DIN=0).send(COLOURS)
    assert found(checked_as_vcd(tmp_path, bench)) == []
    for _ in range(96):
        bench(0.8, DIN="x")(0.45, DIN=0)
    result = checked_as_vcd(tmp_path, bench(400))
    assert (found(result), result.final.pixels) == (["error undefined"], [None] * 4)


def test_1_wire_is_no_strip():
    bench = Bench("ws2812", DIN=1)(1000)(480, DIN=0)(480, DIN=1)
    for bit in BITS:
        bench(6 if bit == "1" else 60, DIN=0)(64 if bit == "1" else 10, DIN=1)
    result = bench.check()
    assert (result.verdict, result.findings, "another protocol" in str(result)) == ("empty", [], True)


def test_a_wrong_time_scale_is_named(tmp_path):
    result = checked_as_vcd(tmp_path, Strip().frames(BITS), "1us")
    assert (result.verdict, "--timescale" in str(result)) == ("empty", True)


def test_samples_that_show_no_bit_give_no_pass():
    result = Strip().frames(BITS, period=1263).check(2 * 10**6)
    assert (result.verdict, found(result)) == ("empty", ["undecided sampling"])


@pytest.mark.parametrize("stretch", [400, 500, 700, 1000])
@pytest.mark.parametrize("rest", ["0" * 95, bits_of(["#ff0000"] * 4)[1:]])
def test_a_first_0_that_is_stretched_to_a_1(stretch, rest):
    bench = Strip().bits("1", one=300 + stretch, period=1250 + stretch).frames(rest, 1)
    assert bench.found() == ["warning outlier"]


def test_a_sender_whose_lows_are_all_alike_has_no_stretched_first_bit():
    bench = Strip()
    for bit in bits_of(["#10c000"] * 4):
        bench(0.8 if bit == "1" else 0.3, DIN=1)(0.95, DIN=0)
    assert bench(400).found() == []


def test_the_last_bits_of_a_400_khz_frame_are_not_judged_for_800_khz():
    assert Strip(0.1).frames("01001", 1, **HALF_RATE).frames(BITS, **HALF_RATE).found() == []
