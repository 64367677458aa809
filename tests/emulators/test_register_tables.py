"""What a table can declare, on a made-up chip with an update register; and formulas on unknown fields."""

from itertools import product

import pytest
from bench import Chip
from ledwire.emulators import registry
from ledwire.emulators.core.settings import Settings, Setup
from ledwire.emulators.devices.register_chip.chip import Address, DutyPins, RegisterChip
from ledwire.emulators.devices.register_chip.rows import array, at_write_to, bit, bits, each, register
from ledwire.emulators.devices.register_chip.state.formulas import Formula, Worksheet
from ledwire.emulators.devices.register_chip.table import Sleep, Table
from ledwire.harness import check, generate
from ledwire.harness.stimulus.lighting import Lighting
from live_host import LiveHost

LATCH = at_write_to("UPDATE")
TABLE = Table(
    registers=[
        register("MODE", 0x00, "", RUN=bit(0, "stopped"), HALVE=bits(2, 1)),
        array("PWM", 0x01, 3, "", takes_effect=LATCH),
        register("ENABLE", 0x04, "", takes_effect=LATCH, ON=each(1, count=3)),
        register("UPDATE", 0x05, ""),
        register("RESET", 0x06, "", resets=0xFF),
    ],
    sleep=Sleep({"RUN": 1}),
    broadcast=0x0C,
    nacks_reads=True,
)


def duty(r, led):
    return r.PWM[led] / 256 / 2**r.HALVE if r.RUN and r.ON[led] else 0


TRIAL = RegisterChip("Trial", "", Address(0x54, 0x54, 0x54), TABLE, DutyPins(("A", "B", "C"), duty))


@pytest.fixture(autouse=True)
def trial_chip(monkeypatch):
    monkeypatch.setattr(registry, "CHIPS", (*registry.CHIPS, TRIAL.facts))
    monkeypatch.setattr(registry, "ENTRIES", (*registry.ENTRIES, registry.of_table(TRIAL)))


def test_writes_wait_for_the_update_register():
    bench = Chip("trial").write("00 01 40 80 C0 03")
    assert bench.outputs("A", "B", "C") == [0, 0, 0]
    assert bench.write("05 00").outputs("A", "B", "C") == [0.25, 0.5, 0]
    assert bench.write("00 03", "01 00").outputs("A") == [0.125]


def test_an_update_that_may_have_been_missed_leaves_what_waited_unknown():
    bench = Chip("trial").write("00 01 40 80 C0 03 00", "01 20").start().bytes(0xA8, 0x05)
    assert bench.outputs("A", "B") == [None, 0.5]


def test_a_write_of_one_value_resets():
    bench = Chip("trial").write("00 01 40 80 C0 03 00")
    assert bench.write("06 01").outputs("A") == [0.25]
    assert bench.write("06 FF").check(initial="unknown").final.duty_cause["A"] == "stopped"
    assert LiveHost("trial").write(0x54, 0x06, 0xFF) == [True] * 3


def test_generate_follows_from_the_table():
    result = check(generate("trial", ["B=75%"]), "trial")
    assert (result.findings, result.final.duty) == ([], {"A": 0, "B": 0.75, "C": 0})


def test_an_update_that_never_comes_is_a_warning():
    bench = Chip("trial").write("00 01 40 80 C0 03 00", "01 40")(30_000)
    assert bench.found() == []  # that value is no news
    assert bench.write("01 20")(30_000).found() == ["warning update"]
    assert bench.write("05 00").found() == []


def test_a_broadcast_address_and_a_chip_that_cannot_be_read():
    assert Chip("trial").write("00 01 40 80 C0 03 00", address=0x0C).outputs("A") == [0.25]
    host = LiveHost("trial")
    assert (host.write(0x0C), host.read(0x54, 1), host.bench.found()) == ([True], [], ["warning register"])


def test_generate_leaves_the_other_lit_outputs_as_they_are():
    table = Table([array("PWM", 0, 1, ""), register("ENABLE", 1, "", ON=each(1, count=2))])
    lighting = Lighting(table, Settings(TRIAL.facts, Setup()), ("A", "B"), lambda r, led: r.ON[led] and r.PWM[0] / 256)
    held = {table.slot("PWM"): 64, table.slot("ON", 0): 1, table.slot("ON", 1): 0}
    assert (sorted(lighting.ways(1, held.get)), len(lighting.ways(0, held.get))) == ([0, 0.25], 256)


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: register("A", 0, "", X=bit(8)), "A: X is not within bits 7 to 0"),
        (lambda: register("A", 0, "", X=bits(1, 2)), "the highest first"),
        (lambda: register("A", 0, "", X=each(2, count=16)), "not within"),
        (lambda: register("A", 0, "", X=bits(3, 0), Y=bit(3)), "Y overlaps"),
        (lambda: register("A", 0, "", access="WO"), "access must be"),
        (lambda: Table([register("A", 1, ""), array("B", 0, 2, "")]), "A and B1 are both at 0x01"),
        (lambda: Table([register("A", 0, "", takes_effect=LATCH)]), "no register called UPDATE"),
        (lambda: Table([register("A", 0, "")], sleep=Sleep({"SDB": 1})), "no field or input called SDB"),
        (lambda: RegisterChip("T", "", TRIAL.address, Table([], reset_pin="EN"), TRIAL.outputs), "the pin EN"),
    ],
)
def test_a_mistake_in_a_table_is_named(declare, message):
    with pytest.raises(ValueError, match=message):
        declare()


def test_a_result_is_known_exactly_where_every_value_of_the_unknown_registers_gives_it():
    sheet = Worksheet(TABLE, Settings(TRIAL.facts, Setup()), ())
    formula = Formula(sheet, duty, 1)
    for mode, pwm, enable in product([None, 0, 1, 3], [None, 0, 64], [None, 0, 1, 6]):
        for cell, value in ((0, mode), (1, pwm), (4, enable)):
            sheet.set(cell, value)
        formula.update()
        choices = [range(size) if value is None else [value] for value, size in ((mode, 8), (pwm, 256), (enable, 2))]
        results = {p / 256 / 2 ** (m >> 1) * (m & 1) * (e & 1) for m, p, e in product(*choices)}
        assert formula.values == [results.pop() if len(results) == 1 else None], (mode, pwm, enable)


def test_only_the_outputs_whose_fields_changed_are_worked_out_again():
    worked_out = []
    sheet = Worksheet(TABLE, Settings(TRIAL.facts, Setup()), ())
    formula = Formula(sheet, lambda r, led: worked_out.append(led) or r.PWM[led], 3)
    formula.update()
    worked_out.clear()
    sheet.set(2, 7)
    formula.update()
    assert (worked_out, formula.values) == ([1], [None, 7, None])


def test_too_many_unknown_values_give_unknown():
    sheet = Worksheet(TABLE, Settings(TRIAL.facts, Setup()), ())
    assert sheet.work_out(lambda r, led: 0 * r.PWM[0], 0, {}) == 0
    assert sheet.work_out(lambda r, led: 0 * r.PWM[0] * r.PWM[1] * r.PWM[2], 0, {}) is None
