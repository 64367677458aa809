"""A chip of a new kind, with more pins than any other and an output of its own, needs only a row in the table."""

import json
import tomllib
from typing import NamedTuple

import pytest
from bench import MS, US, Bench
from browsers import data_of
from click.testing import CliRunner
from ledwire.cli.main import ledwire
from ledwire.emulators import registry
from ledwire.emulators.core import outputs
from ledwire.emulators.core.facts import Chip, Pin
from ledwire.emulators.devices.model import Model
from ledwire.harness import check, check_all, events, record
from ledwire.harness.replay import spool

pytestmark = pytest.mark.skipif(registry.is_compiled(), reason="a compiled class cannot be inherited from here")

PINS = [f"P{number}" for number in range(10)]
CHIP = Chip("lamp", "Lamp", "a trial", tuple(Pin(name, "") for name in PINS), (), (), outputs=("colour",))


class Colour(NamedTuple):
    start_ps: int
    end_ps: int
    colour: str
    text: str
    kind: str = "colour"


class ColourOutput(outputs.Output):
    kind = key = "colour"
    title = "Colour"


class Lamp(Model):
    def __init__(self, setup):
        super().__init__(CHIP, setup)

    def on_edge(self, time, changed):
        colour, self.is_addressed = "red" if self.levels >> 9 else "blue", True
        self.events.append(Colour(time, time, colour, colour))


def lamp(pin):
    return Bench("lamp", **dict.fromkeys(PINS, 0))(1000)(5000, **{pin: 1}).capture()


@pytest.fixture(autouse=True)
def trial_chip(monkeypatch):
    monkeypatch.setattr(registry, "CHIPS", (*registry.CHIPS, CHIP))
    monkeypatch.setattr(registry, "ENTRIES", (*registry.ENTRIES, registry.Entry(CHIP, Lamp, "")))
    outputs.OUTPUTS.append(ColourOutput())
    yield
    outputs.OUTPUTS[:] = [output for output in outputs.OUTPUTS if output.kind != "colour"]


@pytest.fixture
def red(tmp_path):
    lamp("P9").save(tmp_path / "lamp.vcd")
    return tmp_path / "lamp.vcd"


def run(*arguments):
    words = [str(argument) for argument in (*arguments, "--chip", "lamp")]
    return CliRunner().invoke(ledwire, words, catch_exceptions=False).stdout


def test_the_state_and_what_is_expected_of_it():
    result = check(lamp("P9"), "lamp", at=["0.5ms"], expect=["colour=red"])
    assert (result.passed, result.probes[0][1].colour, result.final.colour) == (True, None, "red")
    assert result.final != check(lamp("P4"), "lamp").final
    assert (
        check(lamp("P4"), "lamp", expect=["colour=red"]).findings[0].cause == "colour is blue at the end; expected red"
    )


def test_a_record_of_red_fails_on_blue(red):
    record(red, "lamp")
    assert tomllib.loads(red.with_suffix(".ledwire.toml").read_text())["behaviour"] == ["colour red"]
    assert check_all(red)[0].passed
    lamp("P4").save(red)
    assert check_all(red)[0].diff[-2:] == ["-colour red", "+colour blue"]


def test_every_form_of_output_has_it(red):
    assert json.loads(run("check", red, "--format", "json"))["results"][0]["final"]["colour"] == "red"
    assert json.loads(run("decode", red, "--format", "jsonl"))["colour"] == "red"
    assert "colour red" in run("check", red)
    assert "\nsred " in run("decode", red, "--format", "vcd")
    run("report", red, "-o", page := red.with_suffix(".html"))
    (lane,) = [lane for lane in data_of(page)["lanes"] if lane["name"] == "colour"]
    assert lane["track"]["values"][0]["texts"][-1] == "red"


def test_a_kind_that_is_missing_from_the_table_is_an_error():
    outputs.OUTPUTS.pop()
    with pytest.raises(LookupError, match="colour"):
        check(lamp("P9"), "lamp")


def test_events_come_in_order_however_long_a_finding_lasts(monkeypatch):
    monkeypatch.setattr(spool, "_WINDOW", 10)
    bench = Bench("fan5616", EN1=0, EN2=0)(1000)
    for step in range(400):
        bench.pwm("EN1 EN2", 10, 1 + step % 8, 30)
    listed = list(events(bench.capture(), "fan5616"))
    (finding,) = [event for event in listed if event.kind == "finding"]
    assert (finding.start_ps < 2 * MS, finding.last_ps > bench.now - 100 * US, len(listed) > 400) == (True,) * 3
    assert [event.start_ps for event in listed] == sorted(event.start_ps for event in listed)
