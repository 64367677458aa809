import random

import pytest
from bench import W5636, Bench, Bus, Fan5616, Fan5702, Fan5775, Lv52207
from files import vcd, write
from ledwire.harness import Capture, UsageError, check

BENCHES = {
    "w5636": lambda: W5636().lit(),
    "fan5775": lambda: Fan5775().program(2),
    "lv52207": lambda: Lv52207().send(10).pwm("PWM", 100, 50, 20),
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
    assert (result.chip, result.pins, result.final) == (chip, dict(zip(bench.edges, order)), bench.check().final)
    assert "The chip is taken to be" in result.assumptions[0]


@pytest.mark.parametrize("name", ["en", "EN/SET", "en_set", "BL_EN", "top.dut.EN"])
def test_pins_by_name(name):
    other = [(0, 0), (5, 1)]
    assert check(renamed(W5636(), [name], EN_N=other, LEN=other), "w5636").pins == {"EN": name}


def test_another_device_at_0x36_is_no_fan5702():
    assert check(renamed(Bus().send(0x36, 0x02, 1).send(0x36, 0x0C, 1), "AB")).chip == "i2c"


def test_plain_pwm_is_not_clear():
    with pytest.raises(UsageError, match=r"(?s)no one chip.*--chip fan5616 --pin EN1="):
        check(renamed(Fan5616().pwm("EN1", 100, 30, 50), ["D0", "D1"]))


def test_noise_is_not_clear():
    noise, bench = random.Random(3), Bench("", A=0, B=1)
    for _ in range(3000):
        bench(noise.choice([3, 9, 40, 700]), **{noise.choice("AB"): noise.getrandbits(1)})
    with pytest.raises(UsageError, match="no one chip"):
        check(renamed(bench, "AB"))


def test_a_driver_beside_an_i2c_bus_is_not_clear():
    with pytest.raises(UsageError, match=r"(?s)no one chip.*--chip w5636"):
        check(renamed(W5636().lit(), "A", **Bus().send(0x50, 1).edges))


def test_two_alike_channels_are_not_clear():
    bench = W5636().lit()
    with pytest.raises(UsageError, match=r"(?s)cannot tell which channel is EN.*--pin EN=A"):
        check(renamed(bench, "A", B=bench.edges["EN"]), "w5636")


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
