"""The API as a Python user meets it: imported from `ledwire`, listed by `dir`, printed, and checked by mypy."""

import copy
import pickle
import shutil
import subprocess
import sys
import tomllib
import typing
from pathlib import Path

import ledwire
import pytest
from ledwire import State, check, chips, generate, harness
from tools import ROOT, module

GOOD_SCRIPT = """
from typing import assert_never

import ledwire
from ledwire import Finding, Verdict, Write, __version__, check, chips, events

result = check("boot.vcd", "pca9685", at=["1ms"], instant=True)
verdict: Verdict = result.verdict
duty: float | None = result.final.duty["LED0"]
first_pixel: str | None = result.final.pixels[0]
power, registers, led_ma, led_range_ma, pump = result.final
names: list[str] = [__version__, *chips()["w5636"].pins]
for event in events("boot.vcd"):
    if event.kind == "write":
        write: Write = event
        names.append(event.register)
    elif isinstance(event, Finding):
        match event.severity:
            case "error" | "warning" | "undecided":
                names.append(event.rule)
            case other:
                assert_never(other)

board = ledwire.VirtualBoard()
chip = board.add("w5636", vin="3.3V")
level: int = chip.machine_pin("EN").value()
byte: int = board.smbus().read_byte_data(0x40, 0)
with board.patch_time():
    findings: list[Finding] = board.findings
"""
MISTAKES = {
    "result.final.dutty": 'has no attribute "dutty"',
    'result.verdict == "passed"': "Non-overlapping equality check",
    'result.findings[0].severity == "fatal"': "Non-overlapping equality check",
    'next(ledwire.events("boot.vcd")).kind == "writes"': "Non-overlapping equality check",
    'next(ledwire.events("boot.vcd")).register': 'has no attribute "register"',
    "ledwire.chekc": 'has no attribute "chekc"',
}


def test_the_package_exports_the_whole_api():
    assert dir(ledwire) == sorted([*harness.__all__, "__version__"])
    assert dir(harness) == sorted(harness.__all__) == sorted(harness._MODULE_OF)
    assert all(getattr(ledwire, name) is getattr(harness, name) for name in harness.__all__)
    assert ledwire.__version__ == tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    assert not hasattr(ledwire, "Replay")


def test_every_class_of_event_is_exported():
    assert {kind.__name__ for kind in typing.get_args(ledwire.Event)} <= set(dir(ledwire))


def test_importing_it_loads_nothing_else():
    code = "import sys, ledwire; print(*sorted(name for name in sys.modules if name.startswith(('ledwire', 'numpy'))))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["ledwire", "ledwire.harness"]


def test_chips_gives_the_names_that_options_take():
    fan5775 = chips()["fan5775"]
    assert fan5775.pins == ("EN", "SEL")
    assert fan5775.outputs == ("LED1", "LED2", "LED3", "LED4", "LED5")
    assert fan5775.registers == ("FULL_MA",)
    assert fan5775.settings["rset"] == "25k"
    assert "t_WINDOW" in fan5775.rules
    assert chips()["pca9633"].outputs == ("LED0", "LED1", "LED2", "LED3")


def test_a_state_shows_every_field_and_unpacks_as_five():
    state = check(generate("pca9685", ["LED0=25%"]), "pca9685").final
    assert repr(state).startswith("State(duty={'LED0': 0.25, ")
    assert len(tuple(state)) == 5
    assert state._replace(pump="off").duty == state.duty
    assert pickle.loads(pickle.dumps(state)).duty == copy.copy(state).duty == state.duty
    assert "pixels=['#ff0000']" in repr(check(generate("ws2812", ["frame=#ff0000"]), "ws2812").final)


def test_a_field_that_a_chip_lacks_is_empty_and_stays_out_of_the_json():
    result = check(generate("w5636", ["REG1=15"]), "w5636")
    assert isinstance(result.final, State)
    assert (result.final.duty, result.final.pixels, result.final.frequency_hz) == ({}, [], None)
    assert list(result.as_dict()["final"]) == ["power", "registers", "led_ma", "led_range_ma", "pump"]
    with pytest.raises(AttributeError):
        _ = result.final.dutty


def test_mypy_passes_a_users_script_and_finds_each_mistake(tmp_path):
    module("mypy", "mypy (pip install mypy)")
    if Path(ledwire.__file__).parent.name == "toplevel":  # mypy cannot follow an editable install
        shutil.copytree(ROOT / "toplevel", tmp_path / "ledwire")
        for folder in ("harness", "emulators", "traces"):
            shutil.copytree(ROOT / folder, tmp_path / "ledwire" / folder, ignore=shutil.ignore_patterns("*.pyc"))
    (tmp_path / "good.py").write_text(GOOD_SCRIPT)
    (tmp_path / "bad.py").write_text("\n".join(["import ledwire", 'result = ledwire.check("boot.vcd")', *MISTAKES]))
    command = [sys.executable, "-m", "mypy", "--strict", "--follow-imports=silent", "good.py", "bad.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    errors = [line for line in done.stdout.splitlines() if ": error: " in line]
    assert {line.partition(": error")[0] for line in errors} == {f"bad.py:{3 + n}" for n in range(len(MISTAKES))}
    for number, complaint in enumerate(MISTAKES.values(), 3):
        assert any(line.startswith(f"bad.py:{number}:") and complaint in line for line in errors)
