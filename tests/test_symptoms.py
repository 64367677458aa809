"""Each row of the docs' symptom tables, as a simulated capture that must give the rule and the words that it names."""

import re

import pytest
from bench import Bench, Chip, Lv52207, Pca9685, Strip, bits_of, pwm_pin, vcd_of
from ledwire.harness import check
from scope import scoped
from tools import ROOT

COLOURS = ["#ff0000", "#00c800", "#00003f", "#12a55a", "#804020"]
BITS = bits_of(COLOURS)
STEADY = [0.3] * 30
LV_FRAME = 0x8F << 16 | 100 << 1


def good():
    return Strip().frames(BITS)


def inverted(bench):
    bench.edges["DIN"] = [(time, 1 - level) for time, level in bench.edges["DIN"]]
    return bench


def saved(folder, bench):
    (folder / "a.vcd").write_text(vcd_of(bench))
    return check(folder / "a.vcd", bench.chip)


def lv52207_bits(word, **timing):
    return Lv52207().bits(word, **timing)(10, EN=0)(30_000, EN=1)


def lv52207_bytes():
    bench = Lv52207()
    for byte in LV_FRAME.to_bytes(3, "little"):
        bench.bits(byte, 8)(10, EN=0)(500, EN=1)
    return bench(30_000)


def lit_matrix(functions, **levels):
    return Chip("is31fl3733", **levels).page(3, functions).page(0, "00 01").page(1, "00 80")(50_000)


# By page, and by what the result says. Each gives a bench, or else a result.
CAUSES = {
    "ws2812": {
        "Shorten it": lambda _: Strip().frames(BITS, zero=700),
        "slower than the code assumes": lambda _: Strip().frames("0" * 120, zero=667, period=2000),
        "The bits come at 400 kHz": lambda _: (
            Strip().frames(BITS, zero=600, one=1300, period=2500).check(settings={"part": "sk6812"})
        ),
        "Lengthen it": lambda _: Strip().frames(BITS, zero=150, one=380),
        "faster than the code assumes": lambda _: Strip().frames(BITS, zero=150, one=400, period=625),
        "its lows carry the bits": lambda _: inverted(good()),
        "before the first bit": lambda _: good().bits("1", one=1400, period=1900).frames(BITS[1:], 1),
        "begin and end with a zero byte": lambda _: good()(500, DIN=1)(0.9, DIN=0).frames(BITS[1:], 1),
        "interrupts masked": lambda _: good().bits(BITS[:50])(20).frames(BITS[50:], 1),
        "between two pixels": lambda _: good().bits(BITS[:48])(20).frames(BITS[48:], 1),
        "a gap split a frame": lambda _: good().bits(BITS[:50])(900).frames(BITS[50:], 1),
        "it starts again": lambda _: good().bits(BITS[:48])(4).frames(BITS, 1),
        "refilled late": lambda _: good().frames(BITS[:64] + BITS[32:], 1),
        "level shifter": lambda folder: check(
            scoped(Strip(lead=50).send(COLOURS, reset=50), folder / "a.csv", 10, rise_ns=10, fall_ns=10), "ws2812"
        ),
        "of RGBW": lambda _: Strip().send(["#10203040"] * 4).check(settings={"order": "GRB"}),
        "A spike counts as a bit": lambda _: good().bits("0", zero=60, period=400).frames(BITS, 1),
        "Gaps between SPI bytes": lambda _: Strip().over_spi(COLOURS, gap_ns=400),
        "Send at 800 kHz": lambda _: Strip().frames(BITS, period=1000),
        "Initialise the pixel memory": lambda folder: saved(
            folder, good().bits(BITS[:5])(0.3, DIN=1)(0.5, DIN="x")(0.45, DIN=0).frames(BITS[6:], 1)
        ),
        "one byte short": lambda _: Strip().frames(BITS[:-8]),
        "between frames": lambda _: Strip().send(COLOURS, reset=50).send(COLOURS),
    },
    "pwm": {
        "stayed high at a change of duty": lambda _: pwm_pin([*STEADY, 1, *[0.2] * 30]),
        "an extra pulse at a change of duty": lambda _: pwm_pin([*STEADY, (50, 0.6), (50, 0.6), *[0.8] * 30]),
        "a runt pulse at a change of duty": lambda _: pwm_pin([*STEADY, (40, 0.75), (60, 0.002), *[0.401] * 30]),
        "ran on until it wrapped": lambda _: pwm_pin([*STEADY, (16_384, 30 / 16_384), *[(50, 0.3)] * 30]),
        "an odd pulse in steady PWM": lambda _: pwm_pin([*STEADY, (120, 50 / 120), *STEADY]),
        "stayed low in steady PWM": lambda _: pwm_pin([*STEADY, (370, 30 / 370), *STEADY]),
        "a pulse cut short": lambda _: pwm_pin([*STEADY, 0.11, *STEADY]),
        "Raise the lowest duty": lambda _: pwm_pin([0.01] * 30).check(settings={"t_on": "2us"}),
    },
    "lv52207": {
        "PWM mode": lambda _: Lv52207(low=None).send(100),
        "Only a falling edge ends the last bit": lambda _: Lv52207().bits(LV_FRAME)(30_000),
        "in one go": lambda _: lv52207_bytes(),
        "right MSB first": lambda _: lv52207_bits(int(f"{LV_FRAME:024b}"[::-1], 2)),
        "The address was sent first": lambda _: lv52207_bits(100 << 9 | 0x8F),
        "Swap the long and the short part": lambda _: lv52207_bits(LV_FRAME, short=30, long=10),
        "interrupts masked": lambda _: Lv52207().bits(LV_FRAME, 5)(900).bits(LV_FRAME >> 5, 19)(10, EN=0)(900, EN=1),
    },
    "pca9685": {
        "Clear the SLEEP bit": lambda _: Pca9685().write(0x00, 0x31).channel(0, 0, 1024)(2_000_000),
        "full off": lambda _: Pca9685().wake().channel(1, 0, 1024).channel(0, 0, 0x1400),
        "Set the SLEEP bit": lambda _: Pca9685().wake().write(0xFE, 121),
        "Set the AI bit": lambda _: Pca9685().wake(0x01).channel(0, 0, 1024),
        "Keep bit 6 of MODE1 clear": lambda _: Pca9685().write(0x00, 0x51).wake(),
        "left full off set": lambda _: Pca9685().wake().write(0x07, 0x10)(50_000),
        "Keep ON at 0": lambda _: Pca9685().wake().channel(4, 1024, 3724).channel(4, 1024, 228),
        "another device is at 0x70": lambda _: Pca9685().wake().send(0x70, 0x81).send(0x70, 0x00, 0x3F),
        "turned that address off": lambda _: Pca9685().send(0x70, 0x00, 0x80),
        "Do not pause inside a transfer": lambda _: Pca9685().start().bytes(0x80)(30_000, SCL=0).bytes(0).stop(),
    },
    "pca9633": {
        "Clear the SLEEP bit": lambda _: Chip("pca9633").write("02 80", "08 02")(50_000),
        "off in LEDOUT": lambda _: Chip("pca9633").write("00 01", "02 80"),
        "PWM is 0": lambda _: Chip("pca9633").write("00 01", "02 80 80 80 80", "08 AA"),
        "on is low": lambda _: Chip("pca9633").write("00 01", "08 01"),
    },
    "tlc59116": {
        "Clear the SLEEP bit": lambda _: Chip("tlc59116").write("02 80", "14 02")(50_000),
        "another device is at 0x68": lambda _: Chip("tlc59116").write("00 01").send(0x68, 0x6B, 0x00),
        "Raise RESET": lambda _: Chip("tlc59116", RESET=0).start().bytes(0xC0, ack=False).stop(),
    },
    "is31fl3733": {
        "lands on page 0": lambda _: Chip("is31fl3733").write("FD 01", "00 80"),
        "Set the SSD bit": lambda _: lit_matrix("00 00 FF"),
        "Drive SDB high": lambda _: lit_matrix("00 01 FF", SDB=0),
        "GCC is 0": lambda _: lit_matrix("00 01"),
    },
}


def rows():
    for page in sorted(ROOT.glob("docs/reference/chips/*.md")):
        for table in re.findall(r"## Start from the symptom\n\n((?:\|.*\n)+)", page.read_text("utf-8")):
            for row in table.splitlines()[2:]:
                _, rule, words, _ = [cell.strip(' `"') for cell in row[1:-1].split("|")]
                yield page.stem, rule, words


def test_every_row_has_its_capture():
    assert [(page, words) for page, _, words in rows()] == [
        (page, words) for page in sorted(CAUSES) for words in CAUSES[page]
    ]


@pytest.mark.parametrize(("page", "rule", "words"), list(rows()))
def test_a_symptom_gives_its_rule_and_its_cause(tmp_path, page, rule, words):
    made = CAUSES[page][words](tmp_path)
    result = made.check() if isinstance(made, Bench) else made
    if rule:
        assert words in " ".join(f"{one.message} {one.remedy}" for one in result.findings if one.rule == rule)
    else:
        assert words in " ".join([str(result), *result.assumptions])
