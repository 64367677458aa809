"""With no options: every chip is found, no other protocol is taken for one, and every channel is described truly."""

import random

import pytest
from bench import US, W5636, Bench, Bus, Fan5702, Pca9685, Strip, found
from boards import BLUE, GREEN, RED, dimmer, dump, kinds, spi, strip, together, two_pca9685s, uart, unnamed, wired
from files import write
from ledwire.harness import CaptureError, UsageError, check
from sessions import seen
from tools import public_capture

BLACK = "#000000"


def refusal(capture):
    with pytest.raises(UsageError, match="does not know this protocol") as error:
        check(capture)
    assert "--chip" not in str(error.value)
    return str(error.value)


def carried(*benches, rate=None):
    """What is said of the channels beside a strip."""
    return dict(check(together(strip("PIXELS"), *benches, rate=rate), "ws2812@PIXELS").unchecked)


# Strips.


@pytest.mark.parametrize("pixels", [83, 84, 300, 1000])
@pytest.mark.parametrize("first", [BLACK, "#ffffff"])
def test_a_long_strip_whose_first_frame_has_one_colour(pixels, first):
    bench = Strip().send([first] * pixels).send([RED] + [BLACK] * (pixels - 1))
    result = check(unnamed(bench))
    assert (result.chip, len(result.final.pixels), result.final.pixels[0]) == ("ws2812", pixels, RED)


def test_a_black_strip_that_the_capture_cuts_at_both_ends():
    bench = Strip().send([BLACK] * 20).send([BLACK] * 20).send([BLACK] * 20)
    assert check(seen(bench, 1011 * US, 3590 * US, names=["D0"])).final.pixels == [BLACK] * 20


def test_pixels_that_are_sampled_too_slowly_are_no_unknown_protocol():
    with pytest.raises(UsageError, match=r"(?s)sampled too slowly.*--chip ws2812"):
        check(unnamed(strip("A", ["#ffffff"] * 8), rate=4_000_000))


def test_a_strip_on_a_pin_that_first_carries_a_boot_log():
    bench = wired(uart("DIN", random.Random(1).randbytes(900), 74_880)(1000, DIN=0))
    pixels = Strip()
    for _ in range(30):
        pixels.send([RED, GREEN, BLUE] * 8)
    bench.edges["DIN"] += [(bench.now + time, level) for time, level in pixels.edges["DIN"]]
    bench.now += pixels.now
    assert check(unnamed(bench)).final.pixels[:3] == [RED, GREEN, BLUE]


@pytest.mark.parametrize(("grb", "colours"), [(0x00FF00_FF0000_0000FF, [RED, GREEN, BLUE]), (0, [BLACK] * 3)])
def test_a_strip_that_spi_drives_is_found_beside_its_clock(grb, colours):
    bits = "".join("1110" if bit == "1" else "1000" for bit in f"{grb:072b}")
    data = int(bits, 2).to_bytes(36, "big")
    result = check(unnamed(spi(data * 2, 0.3125, words=[288], pause=400)))
    assert (kinds(result), result.final.pixels) == ({"D1": "ws2812"}, colours)
    assert result.unchecked == [("D0", "a clock at 3.2 MHz")]


@pytest.mark.parametrize("signals", [60, 500])
def test_a_strip_in_a_simulators_dump_counts_once_under_its_shallowest_name(tmp_path, signals):
    chance, pixels = random.Random(signals), strip("out")
    inside = {"serial_out": pixels.edges["out"]}
    for number in range(signals):
        step = chance.choice([20_000, 1_250_000, 7_000_000])
        times = sorted(chance.sample(range(1, 400), 60))
        inside[f"n{number}"] = [(0, 0), *((time * step, (count + 1) % 2) for count, time in enumerate(times))]
    path = dump(tmp_path / "a.vcd", {"tb.dut": inside, "tb": {"out": pixels.edges["out"]}}, 3000)
    result = check(path)
    assert (kinds(result), result.pins, result.final.pixels) == (
        {"out": "ws2812"},
        {"DIN": "tb.out"},
        [RED, GREEN, BLUE],
    )
    assert len(result.unchecked) == signals
    assert check(path, "ws2812@tb.out").unchecked == result.unchecked


def test_two_strips_in_a_dump_that_differ_only_late_are_two(tmp_path):
    first, second = (Strip().send([BLACK] * 90).send([colour] * 90).send([BLUE] * 90) for colour in (RED, GREEN))
    scopes = {"tb": {"a": first.edges["DIN"]}, "tb.dut": {"b": second.edges["DIN"]}}
    assert list(check(dump(tmp_path / "a.vcd", scopes, 11_000)).chips) == ["a", "b"]


# Other protocols.


@pytest.mark.parametrize("high", [0.25, 0.5, 0.7])
@pytest.mark.parametrize("words", [[24], [72], [96, 192]])
def test_a_clock_at_a_strips_rate_is_no_strip(high, words):
    said = refusal(unnamed(spi(random.Random(1).randbytes(72), 1.25, high, words)))
    assert "D0  a clock at 800 kHz, with data on D1" in said


def test_a_bit_banged_debug_clock_with_two_widths_is_no_strip():
    """An SWD probe's clock is high for longer while it reads."""
    chance, bench = random.Random(2), Bench("", A=0, B=0)(1000)
    for _ in range(12):
        for is_reading in [False] * 8 + [True] * chance.choice([38, 71, 83]):
            high = 0.75 if is_reading else 0.3
            bench(high, A=1)(0.1, A=0)(1.15 - high, B=chance.getrandbits(1))
        bench(200)
    refusal(unnamed(bench))


@pytest.mark.parametrize("sample_rate", [32_000, 44_100, 48_000])
@pytest.mark.parametrize("amplitude", [0, 3, 2**15])
def test_spdif_is_no_strip(sample_rate, amplitude):
    chance, bench, level = random.Random(3), Bench("", A=0)(500), 0
    for subframe in range(200):
        word = f"{chance.randint(0, amplitude) << 8:028b}"[::-1]
        cells = [[3, 3, 1, 1], [3, 2, 1, 2]][subframe % 2] + [n for bit in word for n in ([2], [1, 1])[int(bit)]]
        for length in cells:
            level ^= 1
            bench(length * 1e6 / sample_rate / 128, A=level)
    refusal(bench.capture(24_000_000))


@pytest.mark.parametrize("value", [0, 255, None])
def test_dmx512_is_named_and_is_no_pwm(value):
    chance, bench = random.Random(4), Bench("", A=1)(300)
    for _ in range(3):
        bench(100, A=0)(12, A=1)
        for byte in [0] + [chance.randrange(256) if value is None else value for _ in range(512)]:
            for level in [0, *(byte >> place & 1 for place in range(8)), 1, 1]:
                bench(4, A=level)
    assert "A  DMX512" in refusal(bench.capture())


@pytest.mark.parametrize("period", [10, 100, 2000])
def test_a_slow_clock_with_data_is_no_pwm(period):
    assert "a clock" in refusal(unnamed(spi(random.Random(5).randbytes(40), period)))


@pytest.mark.parametrize("period", [10, 1.25 / 16])
def test_spi_that_fills_a_display_is_no_pwm_and_no_strip(period):
    assert "D1  data, clocked by D0" in refusal(unnamed(spi(b"\xf8\x00" * 720, period)))


def test_an_ir_carrier_and_a_remotes_two_widths_are_no_pwm():
    chance, carrier, remote = random.Random(6), Bench("", A=0)(1000), Bench("", A=0)(1000)
    for _ in range(64):
        carrier.pwm("A", 26.3, 8.8, 21)(chance.choice([560, 1690]))
        remote.pwm("A", 1400, chance.choice([350, 1050]), 1)
    refusal(carrier.capture())
    refusal(remote.capture())


def test_a_steppers_ramp_is_no_pwm():
    bench = Bench("", A=0)(1000)
    for step in range(3000):
        bench.pwm("A", max(2000 * 0.99**step, 300), 5, 1)
    refusal(bench.capture())


def test_an_alientek_session_is_named(tmp_path):
    path = write(tmp_path / "a.atkdl", {"channel.ini": "SessionName=DL16", "set.ini": "", "0/0-0.bin": b"\0"})
    with pytest.raises(CaptureError, match=r"Alientek's ATK-Logic.*export .* as CSV"):
        check(path)


# PWM.


def test_unnamed_pwm_beside_an_unknown_protocol_is_an_answer_only_by_its_name():
    assert "PWM at 1 kHz, 25%" in refusal(together(dimmer("D0"), uart("D1")))
    result = check(together(dimmer("Red"), uart("D1")))
    assert (kinds(result), result.unchecked) == ({"Red": "pwm"}, [("D1", "a serial line at 115200 baud")])


def test_a_lamps_colours_and_a_locked_timer_are_no_clock_and_data():
    result = check(unnamed(dimmer("R", high=500), dimmer("G", high=100), dimmer("B", 4000, 2000, 10)))
    assert [round(chip.final.duty["PWM"], 2) for chip in result.chips.values()] == [0.5, 0.1, 0.5]


def test_a_warning_on_pwm_that_nobody_named_fails_nothing():
    capture = dimmer("D0").pwm("D0", 1000, 700, 1).pwm("D0", 1000, 250, 40).capture()
    assert (found(check(capture)), check(capture, fail_on="warning").verdict) == (["warning outlier"], "pass")
    assert check(capture, "pwm", fail_on="warning").verdict == "fail"


def test_a_bus_whose_lines_only_follow_the_supply_does_not_hide_a_lamp():
    supply = Bench("", SCL=0, SDA=0)(500)(SCL=1, SDA=1)
    assert kinds(check(together(supply, dimmer("Red")))) == {"Red": "pwm"}


# Buses and one-wire chips.


def test_two_pca9685s_beside_a_fan5702():
    bus = two_pca9685s(sleeps=False).send(0x36, 0x10, 0x1F)(1000)
    result = check(bus.capture())
    assert kinds(result) == {"0x36": "fan5702", "0x40": "pca9685", "0x41": "pca9685"}
    assert (result.verdict, [found(chip) for chip in result.chips.values()]) == ("fail", [[], [], ["error prescale"]])


@pytest.mark.parametrize(
    ("address", "writes", "is_one"),
    [
        (0x40, [(0, 0x10), (0xFE, 121), (0, 0x20)], True),
        (0x6F, [(0, 0x10), (0xFE, 3), (0, 0xA0)], True),
        (0x40, [(6, 0, 0, 0x33, 1), (10, 0, 0, 0, 8)], True),
        (0x43, [(6, 0), (7, 0), (8, 1), (9, 2), (6, 0), (7, 0), (8, 2), (9, 2)], True),
        (0x40, [(0, 0x10), (0xFE, 121), (0, 0x20), *((6 + 4 * n, 0, 0, 0xFF, 0xFF) for n in range(9))], True),
        (0x40, [*((6, 0, 0, n, 1) for n in range(30)), (6, 0, 0, 0, 0x40)], True),
        (0x7F, [(6, 0, 0, n, 1) for n in range(4)], True),
        (0x41, [(n, 255 * (n % 4 == 0)) for n in range(2, 18)], False),  # a PCA9635's RGBW LEDs
        (0x60, [(26, 0, 1, 0, 14, 0, 0, 0, 0), (42, 0, 1, 0, 9, 0, 0, 0, 0)] * 3, False),  # an Si5351
        (0x40, [(6, 0, 0, 0x33, 1)], False),
        (0x40, [(0, 0x39, 0x9F), (5, 0x10, 0), (6, 0, 1), (7, 0x0F, 0)], False),  # an INA226
        (0x44, [(0x24, 0), (0x2C, 6), (0x30, 0xA2)], False),  # an SHT31
        (0x40, [(0, 0), (0x14, 0xAA), (0x15, 0xAA), *((n, 5) for n in range(2, 18))], False),  # a PCA9635
        (0x50, [(6 + 4 * n, 1, 2, 3, 4) for n in range(8)], False),  # an EEPROM
        (0x70, [(0, *[1, 0] * 8)] * 5, False),  # an HT16K33
    ],
)
def test_a_pca9685_takes_more_than_chance_gives(address, writes, is_one):
    bus = Bus()
    for data in writes:
        bus.send(address, *data)(600)
    assert ("pca9685" in kinds(check(unnamed(bus))).values()) == is_one


def test_a_pca9685_that_is_spoken_to_late():
    bus = Pca9685()
    for value in range(150):
        bus.send(0x1D, 0x31, value)
    assert check(bus.write(0xFE, 5).wake().channel(0, 0, 1024).capture()).chips["0x40"].final.duty["LED0"] == 0.25


@pytest.mark.parametrize("chip", [None, "pca9685"])
def test_captured_outputs_are_told_apart_by_what_they_do_late(chip):
    """PRE_SCALE 3 gives a period of 4096 · 4 / 25 MHz."""
    period = 655.36
    bus = Pca9685().write(0, 0x31).write(0xFE, 3).wake().write(6, 0, 0, 0, 8, 0, 0, 0, 8)
    pin = Bench("", X=0)(bus.now / US).pwm("X", period, period / 2, 2500)
    bus((pin.now - bus.now) / US).channel(1, 0, 1024, wait=0)
    pin.pwm("X", period, period / 2, 1).pwm("X", period, period / 4, 300)
    result = list(check(together(bus, pin, dimmer("Y", periods=1800)), chip).chips.values())
    (pca9685,) = [one for one in result if one.chip == "pca9685"]
    assert (pca9685.pins, found(pca9685)) == ({"SCL": "SCL", "SDA": "SDA", "OE": "low", "LED1": "X"}, [])


@pytest.mark.parametrize("names", [["LED3", "LED2", "LED1", "LED0"], ["A", "B", "C", "D"]])
def test_outputs_with_one_duty_each_get_a_channel(names):
    bus, pins = Pca9685().write(0, 0x31).write(0xFE, 3).wake(), []
    for number in range(4):
        bus.channel(number, 0, 1024, wait=0)
    for name in names:
        pins.append(Bench("", **{name: 0})(bus.now / US + 100).pwm(name, 655.36, 163.84, 60))
    result = check(together(bus, *pins))
    outputs = [result.chips["0x40"].pins[f"LED{number}"] for number in range(4)]
    assert (list(result.chips), outputs) == (["i2c", "0x40"], sorted(names))


def test_a_question_about_one_chip_names_the_others():
    button = Bench("", B=1)(5000)(20, B=0)(B=1)
    with pytest.raises(UsageError, match=r'(?s)which channel is EN.*add: --chip "?ws2812@D3"?$'):  # quoted on Windows
        check(unnamed(wired(Bus().send(0x36, 0x10, 0x1F).send(0x36, 0xA0, 9)(9000)), button, strip("A")))


def test_pwm_that_begins_before_the_output_is_set_is_not_that_output():
    assert kinds(check(together(two_pca9685s(), dimmer("D6", 983.04, 245.76, 400))))["D6"] == "pwm"


def test_a_real_pca9685s_outputs_are_found():
    result = check(public_capture("bytewise.sal"))
    assert (result.chips["0x40"].pins["LED0"], result.chips["0x40"].pins["LED1"]) == ("Channel 0", "Channel 1")


@pytest.mark.parametrize("delay", [1020, 1210, 1450])
def test_late_data_is_still_for_a_w5636(delay):
    result = check(unnamed(W5636().send(1, 1, delay=delay).send(2, 7, delay=delay)))
    assert (result.chip, found(result)[0]) == ("w5636", "error T_DATADELAY")


@pytest.mark.parametrize("data", [(), (1,), (1, 2, 3)])
@pytest.mark.parametrize("form", ["in the ACK", "in the STOP's pulse", "with a pulse of its own"])
def test_a_bus_with_a_stray_start_before_each_stop(form, data):
    bus = Bus()
    for _ in range(4):
        bus.start().bytes(0xA0, *data)
        if form == "in the ACK":
            bus.clock(1)(0.06, SDA=0).stop()
        elif form == "in the STOP's pulse":
            bus.restart()(20, SDA=1)
        else:
            bus.restart().stop()
    assert check(unnamed(bus)).pins == {"SCL": "D0", "SDA": "D1"}


def test_a_bus_in_a_dump_whose_other_signals_all_fall_before_it(tmp_path):
    bus = Bus().send(0x50, 1, 2).send(0x50, 3)
    inside = {f"n{number}": [(0, 1), (1000 + number, 0)] for number in range(400)}
    path = dump(tmp_path / "a.vcd", {"tb": inside, "tb.dut": {"a": bus.edges["SCL"], "b": bus.edges["SDA"]}}, 500)
    assert check(path).pins == {"SCL": "tb.dut.a", "SDA": "tb.dut.b"}


def test_two_buses_among_sixteen_unnamed_channels():
    chance, noise = random.Random(7), Bench("", **{f"N{n}": n % 2 for n in range(12)})
    for _ in range(3000):
        noise(chance.choice([3, 9, 40]), **{f"N{chance.randrange(12)}": chance.getrandbits(1)})
    first, second = Bus().send(0x50, 1, 2).send(0x50, 3), Bus().send(0x1D, 4).send(0x1D, 5)
    result = check(unnamed(first, noise, second))
    assert sorted(tuple(chip.pins.values()) for chip in result.chips.values()) == [("D0", "D1"), ("D14", "D15")]


@pytest.mark.parametrize("chip", ["i2c", "fan5702", "ws2812", "w5636", "pwm"])
def test_naming_a_chip_never_turns_an_answer_into_a_question(chip):
    slow = Bench("", A=0, B=1)(900)(3000, A=1)(B=0)
    bus = Bus().send(0x50, 1).send(0x50, 2) if chip != "fan5702" else wired(Fan5702(running=True).lit().lit())
    others = [dimmer("P"), slow] if chip != "fan5702" else []
    capture = unnamed(bus, strip("S"), W5636().lit(), uart("U"), *others)
    (guessed,) = [one for one in check(capture).chips.values() if one.chip in (chip, {"i2c": "fan5702"}.get(chip))]
    named = check(capture, chip)
    assert (named.pins, named.final) == (guessed.pins, guessed.final)


# Descriptions.


def test_a_description_is_of_the_whole_capture():
    bench = dimmer("A", 200, 100, 2500).pwm("A", 200, 10, 50)(5000, A=1).pwm("A", 200, 10, 50)
    assert carried(bench) == {"A": "PWM at 5 kHz, 5% to 100%"}


def test_a_line_that_is_serial_only_at_first_is_not_called_so():
    chance = random.Random(8)
    bench = uart("A", chance.randbytes(1200))
    assert carried(bench) == {"A": "a serial line at 115200 baud"}
    for _ in range(3000):
        bench(chance.uniform(3, 40), A=0)(chance.uniform(3, 40), A=1)
    assert "serial" not in carried(bench)["A"]


@pytest.mark.parametrize("baud", [9600, 31_250, 115_200, 1_000_000])
def test_a_serial_lines_rate(baud):
    assert carried(uart("A", baud=baud), rate=8_000_000) == {"A": f"a serial line at {baud} baud"}


def test_the_chips_that_were_not_named_are_listed():
    assert carried(strip("A"), Bus().send(0x50, 1), wired(W5636().lit(), EN="B"), Bench("", C=0)(700)(C=1)) == {
        "A": "WS2812 pixels",
        "SCL": "SCL of an I2C bus",
        "SDA": "SDA of an I2C bus",
        "B": "W-5636 commands",
        "C": "one rise, at 700 µs",
    }


def test_a_real_duty_that_steps_over_its_whole_range():
    """A separate reader finds duties from 5% to 100%."""
    (first, *_) = check(public_capture("duty_steps.sal"), "pwm@1").unchecked
    least, most = (float(word.strip("%")) for word in first.carries.rpartition(", ")[2].split(" to "))
    assert (first.channel, least < 6, most) == ("Channel 0", True, 100)
