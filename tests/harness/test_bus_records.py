"""What a record of version 3 holds of a bus, and what older ones let pass."""

import tomllib

import pytest
from bench import Bus
from ledwire.harness import check_all, record
from scope import scoped


def write(nack=False):
    return Bus().start().bytes(0xA0, 0x10).bytes(0x55, ack=not nack).stop()


def read(restarts):
    bench = Bus().start().bytes(0xA0, 1)
    return (bench.restart() if restarts else bench.stop().start()).bytes(0xA1).bytes(2, ack=False).stop()


def outcome(folder, bench, rate=None):
    bench.capture().save(folder / "a.vcd") if rate is None else bench.capture().save(folder / "a.sr", sample_rate=rate)
    (result,) = check_all(folder)
    return result


def old_record(folder, lines, version=2, more="", capture="a.vcd"):
    text = f'version = {version}\ncapture = "{capture}"\nchip = "i2c"\n{more}\nbehaviour = {lines!r}\n'
    (folder / "a.ledwire.toml").write_text(text)


@pytest.mark.parametrize(
    ("good", "bad", "line"),
    [
        (write(), write(nack=True), "+write 0x50: 10 55(NACK)"),
        (Bus().send(0x50, 1), Bus().start().bytes(0xF0, 0x50, 1).stop(), "+write 0x050 (10-bit): 01"),
        (read(False), read(True), "+write 0x50: 01, repeated START"),
    ],
)
def test_the_new_facts_differ(tmp_path, good, bad, line):
    good.capture().save(tmp_path / "a.vcd")
    record(tmp_path / "a.vcd", allow=["data_nack"])
    assert outcome(tmp_path, good).passed
    assert line in outcome(tmp_path, bad).diff


def test_a_stop_that_the_samples_hide_is_no_difference(tmp_path):
    def slow(set_up):
        bench = Bus()
        bench.scale = 4
        return bench.start().bytes(0xA0, 1)(2, SCL=0)(4, SDA=0)(set_up, SCL=1)(50, SDA=1).send(0x50, 2)

    slow(5).capture().save(tmp_path / "a.sr", sample_rate="250kHz")
    record(tmp_path / "a.sr")
    assert outcome(tmp_path, slow(0), "250kHz").diff == []


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("more", ["", "strict = true"])
def test_an_older_record_passes_what_it_could_not_see(tmp_path, version, more):
    old_record(tmp_path, ["write 0x50: 10 55", "write 0x50: 01", "write 0x50: 01", "read 0x50: 02"], version, more)
    bench = write(nack=True).start().bytes(0xF0, 0x50, 1).stop()(0.3, SDA=0)(50, SDA=1)
    bench.start().bytes(0xA0, 1).restart().bytes(0xA1).bytes(2, ack=False)(6000, SCL=0).stop()
    result = outcome(tmp_path, bench)
    assert [finding.rule for finding in result.findings] == ["data_nack", "idle_glitch", "no_stop"]
    assert result.passed
    assert not outcome(tmp_path, bench.send(0x50)).passed


def test_an_older_record_may_hold_a_bus_clear_as_a_transfer(tmp_path):
    old_record(tmp_path, ["clock in fast mode", "write 0x50: 01", "read 0x0F NACK:", "write 0x50: 02"])

    def cleared(last):
        return Bus().send(0x50, 1)(100_000, SDA=0).clock(0, 0, 0, 1, 1, 1, 1, 1, 1).stop().send(0x50, last)

    assert [outcome(tmp_path, cleared(last)).passed for last in (2, 3)] == [True, False]


def test_version_2_names_the_mode_by_bytes_with_their_stretch(tmp_path):
    old_record(tmp_path, ["clock in standard mode", "write 0x50:"])
    assert outcome(tmp_path, Bus().start().clock(1, 0, 1, 0, 0, 0, 0, 0)(100, SCL=0).clock(0).stop()).passed


def test_an_older_record_of_a_scope_is_timed_at_its_threshold(tmp_path):
    bench = Bus().start()
    for bit in (1, 0, 1, 0, 0, 0, 0, 0, 0):
        bench(0.2, SCL=0)(1.6, SDA=bit)(0.9, SCL=1)
    scoped(bench.stop(), tmp_path / "a.csv", step_ns=10, rise_ns=280, fall_ns=25)
    for version, passes in ((2, True), (3, False)):
        old_record(tmp_path, ["write 0x50:"], version, 'settings = {i2c_mode = "fast"}', "a.csv")
        assert check_all(tmp_path)[0].passed == passes


def test_recording_a_bus_again_brings_it_to_version_3_and_keeps_its_wildcards(tmp_path):
    old_record(tmp_path, ["write 0x50: ??", "read 0x50: ??"])
    read(True).capture().save(tmp_path / "a.vcd")
    record(tmp_path / "a.vcd")
    content = tomllib.loads((tmp_path / "a.ledwire.toml").read_text())
    assert (content["version"], content["behaviour"][1:]) == (3, ["write 0x50: ??, repeated START", "read 0x50: ??"])


def test_invert_is_the_users_own_key_in_version_2(tmp_path):
    old_record(tmp_path, ["write 0x50: 10 55"], more="invert = true")
    assert outcome(tmp_path, write()).passed


def test_an_older_record_may_hold_a_byte_that_a_bus_clear_seemed_to_complete(tmp_path):
    old_record(tmp_path, ["read 0x50: 07 00", "write 0x50: 02"])
    bench = Bus().start().bytes(0xA1, 7).clock(0, 0, 0)(100_000).clock(0, 0, 0, 0, 0, 1, 1, 1, 1).stop()
    assert outcome(tmp_path, bench.send(0x50, 2)).passed


def test_a_hang_elsewhere_excuses_no_missing_transfer(tmp_path):
    old_record(tmp_path, ["write 0x00: 06", "write 0x50: 01"])
    assert "-write 0x00: 06" in outcome(tmp_path, Bus().send(0x50, 1)(50_000, SDA=0).clock(*[1] * 9).stop()).diff
