"""A simulator's x on an I2C bus."""

import pytest
from bench import Bus, Fan5702, found
from files import vcd, write
from ledwire.harness import check, events


def dump(path, bench):
    codes = dict(zip(bench.edges, "!#%"))
    changes = sorted(
        ((time, f"{level}{codes[pin]}") for pin, edges in bench.edges.items() for time, level in edges),
        key=lambda change: change[0],
    )
    body = "".join(f"#{time}\n{change}\n" for time, change in changes) + f"#{bench.now}\n"
    declarations = "\n".join(f"$var wire 1 {code} {pin} $end" for pin, code in codes.items())
    return write(path / "a.vcd", vcd(body, declarations, "1ps"))


def transfers(path):
    return [(event.data, event.acks, event.trust) for event in events(path, "i2c") if event.kind == "transfer"]


@pytest.mark.parametrize(
    ("bits", "expected"),
    [
        ((0, "x", 0, 0, 0, 0, 0, 1, 0), ((None, 7), (True, True), "damaged")),
        ((0, 0, 0, 0, 0, 0, 0, 1, "x"), ((1, 7), (None, True), "damaged")),
    ],
)
def test_a_bit_that_is_x(tmp_path, bits, expected):
    path = dump(tmp_path, Bus().start().bytes(0xA0).clock(*bits).bytes(7).stop().send(0x50, 9))
    assert (found(check(path)), transfers(path)) == (["error undefined"], [expected, ((9,), (True,), "whole")])


def test_an_address_with_an_x_is_no_device(tmp_path):
    result = check(dump(tmp_path, Bus().start().clock("x", 0, 1, 0, 0, 0, 0, 0, 0).bytes(7).stop()), "i2c")
    assert (found(result), result.bus.devices) == (["error undefined"], [])


def test_a_clock_that_is_x_inside_a_byte(tmp_path):
    bench = Bus().start().bytes(0xA0).clock(0, 0)(1, SCL=0)(1, SCL="x")(1, SCL=0).clock(0, 0, 0, 0, 0, 0, 0).stop()
    assert transfers(dump(tmp_path, bench)) == [((None,), (True,), "damaged")]


def test_an_x_that_is_never_clocked_in_is_no_fault(tmp_path):
    bench = Bus(SCL="x", SDA="x")(50, SCL=1, SDA=1).start().bytes(0xA0)(0.2, SCL=0)(0.2, SDA="x")(0.2, SDA=0)
    assert found(check(dump(tmp_path, bench.bytes(7).stop()(50, SDA="x")), "i2c")) == []


def test_a_register_that_is_written_with_an_x_is_unknown(tmp_path):
    bench = Fan5702().lit().start().bytes(0x6C, 0x10).clock(0, 0, 0, 0, 0, 0, "x", 1, 0).stop()
    result = check(dump(tmp_path, bench(1000)), "fan5702")
    assert (found(result), result.final.registers["GENERAL"]) == (["error undefined"], None)
