import random

import pytest
from bench import W5636, Bench, Bus, Fan5616, Fan5702, Fan5775, Lv52207
from files import vcd, write
from ledwire.harness import Capture, UsageError, check

BENCHES = {
    "w5636": lambda: W5636().lit(),
    "fan5775": lambda: Fan5775().program(2).program(3),
    "lv52207": lambda: Lv52207().send(10),
    "fan5702": lambda: Fan5702().lit(),
    "i2c": lambda: Bus().send(0x50, 1, 2),
}


def renamed(bench, names, **more):
    return Capture.from_edges(dict(zip(names, bench.edges.values())) | more, end=bench.now)


@pytest.mark.parametrize("order", [["D0", "D1", "D2"], ["D2", "D1", "D0"]])
@pytest.mark.parametrize("chip", BENCHES)
def test_chip_and_pins_from_behaviour(chip, order):
    bench = BENCHES[chip]()
    result = check(renamed(bench, order, D7=[(0, 1)]))
    pins = dict(zip(bench.edges, order)) | ({"PWM": "high"} if chip == "lv52207" else {})
    assert (result.chip, result.pins, result.final) == (chip, pins, bench.check().final)
    assert result.assumptions[0].startswith("Detected ")


@pytest.mark.parametrize("name", ["en", "EN/SET", "en_set", "BL_EN", "top.dut.EN"])
def test_pins_by_name(name):
    other = [(0, 0), (5, 1)]
    assert check(renamed(W5636(), [name], EN_N=other, LEN=other), "w5636").pins == {"EN": name}


def test_another_device_at_0x36_is_no_fan5702():
    assert check(renamed(Bus().send(0x36, 0x02, 1).send(0x36, 0x0C, 1), "AB")).chip == "i2c"


def test_a_device_that_may_be_a_fan5702_is_named():
    assert "may be a FAN5702" in " ".join(check(Bus().send(0x36, 0x02, 1).capture()).assumptions)


@pytest.mark.parametrize(
    ("bench", "rule"),
    [
        (Bus(EN=0).start().bytes(0x6C, ack=False).stop(), "disabled"),
        (Fan5702().write(0x11, 1).write(0x12, 1).write(0x10, 1), "register"),
        (Fan5702().write(0x10, 0x81).pwm("EN", 40, 20, 100), "f_PWM"),
    ],
)
def test_faults_do_not_count_against_a_fan5702(bench, rule):
    result = check(bench.capture())
    assert (result.chip, [finding.rule for finding in result.findings][:1]) == ("fan5702", [rule])


def test_a_fan5702_that_is_spoken_to_late():
    bench = Fan5702()
    for value in range(100):
        bench.send(0x1D, 0x31, value)
    assert check(renamed(bench.lit(), ["D0", "D1", "D2"])).chip == "fan5702"


@pytest.mark.parametrize("chip", [None, "lv52207"])
@pytest.mark.parametrize("names", [["D0", "D1"], ["EN", "D1"]])
def test_a_pin_that_shows_a_fault_is_asked_about_and_never_left_out(chip, names):
    with pytest.raises(UsageError, match=r"(?s)which channel is PWM.*--pin PWM=D1"):
        check(renamed(Lv52207().send(10).pwm("PWM", 5000, 1000, 10), names), chip)


def test_channels_named_scl_and_sda_are_a_bus_however_broken():
    assert check(Bus().start().clock(1, 0, 1).restart().clock(1).stop().capture()).chip == "i2c"


@pytest.mark.parametrize("idle_clock", [0, 1])
@pytest.mark.parametrize("size", [1, 8, 17])
def test_spi_whose_clocks_happen_to_fit_is_no_i2c(idle_clock, size):
    noise, bench = random.Random(size), Bench("", CS=1, SCK=idle_clock, MOSI=1)(10)
    for _ in range(6):
        bench(2, CS=0)
        for _ in range(8 * size):
            bench(1, SCK=0, MOSI=noise.getrandbits(1))(1, SCK=1)
        bench(2, SCK=idle_clock)(700, CS=1)
    with pytest.raises(UsageError, match="`ledwire chips` lists them"):
        check(bench.capture())


def test_one_burst_with_no_address_is_a_question_unless_the_names_agree():
    bench = Fan5775().program(2)
    with pytest.raises(
        UsageError, match=r"Name the chip:\n  ledwire check edges --chip fan5775 --pin EN=D0 --pin SEL=D1\n"
    ):
        check(renamed(bench, ["D0", "D1"]))
    assert check(bench.capture()).chip == "fan5775"


@pytest.mark.parametrize("high", [10, 200, 990])
def test_a_stepper_is_no_led_driver(high):
    bench = Bench("", STEP=1, DIR=0)(1000)
    for direction, steps in ((0, 2), (1, 4), (0, 3)):
        bench(20, DIR=direction).lows("STEP", steps, high=high)(20_000)
    with pytest.raises(UsageError, match=r"no one chip|too little happens"):
        check(bench.capture())


def test_an_encoder_at_0x36_with_a_pwm_output_is_no_fan5702():
    assert check(Bus(PWM=0).send(0x36, 0x0E).pwm("PWM", 1000, 300, 5).capture()).chip == "i2c"


def test_long_transfers_to_the_fan5702s_registers_are_a_question():
    with pytest.raises(UsageError, match=r"(?s)--chip i2c.*--chip fan5702"):
        check(Bus().send(0x36, 0x30, 0x34, 0x1A).send(0x36, 0x30, 0x35, 0x21).capture())


def test_sck_and_sda_may_be_an_spi_display():
    bench = Bench("", SCK=0, SDA=0)(10)
    for bit in f"{0x2A00EF5C:032b}":
        bench(1, SCK=0, SDA=int(bit))(1, SCK=1)
    with pytest.raises(UsageError, match=r"(?s)does not know.*a clock at 500 kHz, with data on SDA"):
        check(bench.capture())


def test_one_long_transfer_after_a_lead_in_that_the_trigger_cut():
    assert check(renamed(Bus(SDA=0).bytes(0xA0, 0).restart().bytes(0xA1, *range(99)).stop(), "AB")).chip == "i2c"


def test_the_guess_works_beside_any_number_of_idle_signals():
    idle = {f"n{number}": [(0, number % 2)] for number in range(40_000)}
    bench = Bus().send(0x50, 1, 2).send(0x50, 3)
    assert check(renamed(bench, "AB", **idle)).pins == {"SCL": "A", "SDA": "B"}


def test_plain_pwm_is_measured_and_a_question_only_on_a_chips_own_pins():
    bench = Fan5616().pwm("EN1", 100, 30, 50)
    result = check(renamed(bench, ["D0", "D1"]))
    assert (result.chip, result.pins, [one.channel for one in result.unchecked]) == ("pwm", {"PWM": "D0"}, ["D1"])
    with pytest.raises(UsageError, match=r"(?s)no one chip.*--chip fan5616 --pin EN1=EN1 --pin EN2=EN2"):
        check(bench.capture())


def test_noise_is_not_clear():
    noise, bench = random.Random(3), Bench("", A=0, B=1)
    for _ in range(3000):
        bench(noise.choice([3, 9, 40, 700]), **{noise.choice("AB"): noise.getrandbits(1)})
    with pytest.raises(UsageError, match="does not know this protocol"):
        check(renamed(bench, "AB"))


def test_a_driver_beside_an_i2c_bus():
    result = check(renamed(W5636().lit(), "A", **Bus().send(0x50, 1).edges))
    assert {name: one.chip for name, one in result.chips.items()} == {"i2c": "i2c", "A": "w5636"}


def test_a_kind_stands_for_each_such_chip_but_a_name_for_one():
    bench = W5636().lit()
    capture = renamed(bench, "A", B=bench.edges["EN"])
    assert list(check(capture, "w5636").chips) == ["A", "B"]
    with pytest.raises(UsageError, match=r"(?s)cannot tell which channel is EN.*--pin EN=A"):
        check(capture, "panel=w5636")


def test_a_pin_that_is_not_captured_must_be_tied():
    capture = renamed(Fan5775(), ["EN"])
    with pytest.raises(UsageError, match="--pin SEL="):
        check(capture, "fan5775")
    assert check(capture, "fan5775", pins={"sel": "HIGH"}).final.led_ma["LED1"] == 28


def test_a_name_that_fits_two_signals(tmp_path):
    scopes = "".join(f"$scope module {s} $end $var wire 1 {i} EN $end $upscope $end " for s, i in ("a!", "b%"))
    path = write(tmp_path / "a.vcd", vcd(declarations=scopes))
    with pytest.raises(UsageError, match=r"top\.a\.EN, top\.b\.EN"):
        check(path, "w5636")
    assert check(path, "w5636", pins={"EN": "a.EN"}).passed
