"""Records that suit real hardware: varying data, polling, known misses, and several chips on one capture."""

import shutil
import tomllib

import pytest
from bench import W5636, Bus, Fan5616, Fan5702
from ledwire.harness import Capture, UsageError, check, check_all, record
from scope import scoped


def sensor(reading=0x66, nacks=0, busy=1, register=0, other=(), scale=1):
    bench = Bus()
    bench.scale = scale
    bench.send(0x48, 1, 0x60)
    for _ in range(nacks):
        bench.start().bytes(0x90, ack=False).stop()
    for value in other:
        bench.send(0x20, value)
    for pointer, value in [(7, 0)] * busy + [(register, reading)]:
        bench.start().bytes(0x90, pointer).restart().bytes(0x91).bytes(value, ack=False).stop()
    return bench


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.vcd"


def recorded(bench, path, chip=None, **options):
    bench.capture().save(path)
    return path.parent / record(path, chip, **options).record


def passes(bench, path):
    bench.capture().save(path)
    (outcome,) = check_all(path)
    assert outcome.verdict != "error", outcome
    return outcome.passed


@pytest.mark.parametrize(
    ("ignore", "varied"),
    [
        ("read-data", {"reading": 1}),
        ("polling", {"nacks": 3}),
        ("polling", {"busy": 4}),
        ("0x20", {"other": (1, 2)}),
    ],
)
def test_what_is_ignored_may_vary_and_nothing_else(path, ignore, varied):
    recorded(sensor(), path)
    assert not passes(sensor(**varied), path)
    recorded(sensor(), path, ignore=[ignore])
    assert passes(sensor(**varied), path)
    assert not passes(sensor(**varied, register=3), path)


def test_a_write_that_comes_twice_is_no_polling(path):
    recorded(sensor(other=(1,)), path, ignore=["polling"])
    assert not passes(sensor(other=(1, 1)), path)


def test_a_drivers_reads_can_be_ignored(path):
    recorded(Fan5702(running=True).read(0x20, 1), path, "fan5702")
    assert not passes(Fan5702(running=True).read(0x20, 2), path)
    recorded(Fan5702(running=True).read(0x20, 1), path, ignore=["read-data"])
    assert passes(Fan5702(running=True).read(0x20, 2), path)
    assert not passes(Fan5702(running=True).read(0x30, 0xC1), path)
    assert "read CONFIG=??" in path.with_suffix(".ledwire.toml").read_text()
    with pytest.raises(UsageError, match="FAN5702 itself"):
        record(path, ignore=["0x36"])


def test_a_wildcard_matches_any_byte_and_outlives_recording_again(path):
    sidecar = recorded(sensor(), path)
    sidecar.write_text(sidecar.read_text().replace("read 0x48: 66", "read 0x48: ??"))
    assert [passes(sensor(reading=0), path), passes(sensor(reading=9, register=3), path)] == [True, False]
    recorded(sensor(reading=9, register=3), path)
    assert tomllib.loads(sidecar.read_text())["behaviour"][-3:] == [
        "read 0x48: 00",
        "write 0x48: 03, repeated START",
        "read 0x48: ??",
    ]


def test_an_unknown_thing_to_ignore(path):
    with pytest.raises(UsageError, match="read-data"):
        recorded(sensor(), path, ignore=["readdata"])
    assert list(path.parent.iterdir()) == [path]


def test_a_new_record_notices_another_speed_mode_and_an_old_one_stays_as_it_is(path):
    sidecar = recorded(sensor(scale=4), path)
    assert [passes(sensor(scale=5), path), passes(sensor(), path)] == [True, False]
    old = sidecar.read_text().replace("version = 3", "version = 1").replace('    "clock in standard mode",\n', "")
    old = old.replace(", repeated START", "")
    sidecar.write_text(old)
    assert passes(sensor(), path)
    recorded(sensor(), path)
    assert sidecar.read_text() == old


@pytest.mark.parametrize(
    ("bench", "allow", "is_accepted"),
    [
        (W5636().send(3, 1, delay=1200), "T_DATADELAY=1.2ms", True),
        (W5636().send(3, 1, delay=1201), "T_DATADELAY=1.2ms", False),
        (W5636().send(3, 1, delay=400), "T_DATADELAY=1.2ms", False),
        (W5636().send(3, 1, delay=400), "t_datadelay = 400 µs", True),
        (Fan5616().pwm("EN1", 16, 8, 9), "f_PWM=62.5kHz", True),
        (Fan5616().pwm("EN1", 16, 8, 9), "f_PWM=60kHz", False),
    ],
)
def test_a_miss_is_accepted_only_as_far_as_the_value(bench, allow, is_accepted):
    result = bench.check(allow=[allow])
    assert (result.passed, result.as_dict()["findings"][0]["allowed"]) == (is_accepted, is_accepted)


def test_an_accepted_miss_does_not_hide_a_worse_one():
    result = W5636().send(3, 1, delay=1100)(9000).send(3, 1, delay=1300).check(allow=["T_DATADELAY=1.2ms"])
    assert [finding.measurement.value for finding in result.failing] == ["1.3 ms"]


def test_a_level_is_accepted_in_volts(tmp_path):
    path = scoped(W5636().lit(), tmp_path / "a.csv", 1000, low=0.5)
    assert [check(path, "w5636", allow=[f"V_IL={volts}"]).passed for volts in ("0.5V", "0.45V")] == [True, False]


def test_a_rule_with_no_limit_takes_no_value():
    with pytest.raises(UsageError, match="no limit"):
        W5636().lit().check(allow=["address=7"])


def test_a_warning_that_goes_further_than_allowed_fails_its_record(path):
    def bus(low):
        bench = Bus().start()
        for bit in (1, 0, 1, 0, 0, 0, 0, 0, 0):
            bench(0.4, SCL=0)(low - 0.4, SDA=bit)(3 - low, SCL=1)
        return bench.stop()

    recorded(bus(1.25), path, allow=["t_LOW=1.2us"])
    assert [passes(bus(low), path) for low in (1.4, 1.2, 1.1)] == [True, True, False]


def test_each_chip_on_a_capture_has_its_record(path, cli):
    def save(level):
        pulses, bus = W5636().send(1, level), Fan5702().lit()
        Capture.from_edges(bus.edges | {"DIM": pulses.edges["EN"]}, end=pulses.now).save(path)

    def verdicts(*arguments):
        return [(outcome.chip, outcome.verdict) for outcome in check_all(*arguments)]

    save(1)
    record(path, "w5636", pins={"EN": "DIM"})
    assert record(path, "fan5702").record.endswith("a.fan5702.ledwire.toml")
    save(2)
    assert verdicts(path) == sorted(verdicts(path.parent), reverse=True) == [("w5636", "fail"), ("fan5702", "pass")]
    assert verdicts(path, "fan5702") == verdicts(path.parent, "fan5702") == [("fan5702", "pass")]
    assert "also a record for the fan5702" in cli("decode", path).stderr
    cli("record", path)
    assert verdicts(path) == [("w5636", "pass"), ("fan5702", "pass")]


def test_a_record_of_a_capture_with_a_longer_name_is_not_taken(path):
    recorded(W5636().lit(), path.with_name("a.old.vcd")).write_text("broken")
    assert passes(W5636().send(1, 1).send(2, 2), path)


def test_a_record_as_windows_may_have_it(path):
    sidecar = recorded(W5636().lit(), path)
    (path.parent / "runs").mkdir()
    shutil.copy(path, path.parent / "runs" / "b.vcd")
    (path.parent / "B.LEDWIRE.TOML").write_text(sidecar.read_text().replace('"a.vcd"', "'runs\\b.vcd'"))
    sidecar.rename(path.parent / "a.LedWire.Toml")
    assert [bool(outcome.passed and outcome.record) for outcome in check_all(path.parent)] == [True, True]
    assert not passes(W5636().send(1, 1), path)
