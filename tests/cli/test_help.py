"""What helps a user find the way: help, suggestions, completion, --quiet and --address."""

import csv
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from bench import W5636, Bus
from in_process import cli_in_process  # noqa: F401
from tools import ROOT, program

BOARD = ROOT / "docs" / "examples" / "board.vcd"
COMMANDS = ["info", "decode", "check", "diff", "report", "record", "generate", "chips", "explain", "install-decoders"]


@pytest.fixture
def captures(tmp_path):
    for name in ("capture.sr", "good.sr"):
        W5636().lit().capture().save(tmp_path / name, sample_rate="10MHz")
    W5636().lit().send(3, 1, delay=1210).capture().save(tmp_path / "bad.sr", sample_rate="10MHz")
    Bus().send(0x40, 1).send(0x50, 2).capture().save(tmp_path / "i2c.sr", sample_rate="20MHz")


# Help.


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_examples_that_run(cli, captures, tmp_path, command):
    lines = cli(command, "--help", COLUMNS="80").stdout.splitlines()
    examples = [
        shlex.split(line.partition(" > ")[0]) for line in lines if line.strip().startswith("ledwire " + command)
    ]
    assert examples
    for _, *arguments in examples:
        cli(
            *arguments,
            status=1 if "bad.sr" in arguments else 0,
            XDG_DATA_HOME=str(tmp_path),
            LOCALAPPDATA=str(tmp_path),
        )


@pytest.mark.parametrize("command", ["check", "decode", "diff", "record", "report"])
def test_many_options_stand_under_headings(cli, command):
    sections = dict(part.partition(":\n")[::2] for part in cli(command, "--help").stdout.split("\n\n"))
    assert "--pin PIN=CHANNEL" in sections["Chips and wiring"]
    assert "--sample-rate" in sections["Reading the capture"]
    others = [line.split()[0] for line in sections["Other options"].splitlines()]
    assert others == (["-j,", "-h,"] if command == "check" else ["-h,"])


def test_a_few_options_need_no_headings(cli):
    assert "\nOptions:\n  --sample-rate" in cli("info", "--help").stdout


# Suggestions.


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("absent.sr --chip w5636", "`ledwire check absent.sr --chip w5636`"),
        (".", "`ledwire check .`"),
        ("a.vcd decode", "`ledwire decode a.vcd`"),
        ("chek a.vcd", "check"),
        ("check a.vcd --json", "--format json"),
        ("info a.vcd --json", "--format json"),
        ("decode a.vcd --json", "--format jsonl"),
        ("decode a.vcd --csv", "--format csv"),
    ],
)
def test_a_near_miss_is_told_what_was_meant(cli, typed, meant):
    assert f"Did you mean {meant}?" in cli(*typed.split(), status=2).stderr


def test_a_command_with_no_json_suggests_none(cli):
    assert "--format" not in cli("diff", "a.vcd", "b.vcd", "--json", status=2).stderr


# check --quiet.


def test_quiet_gives_one_line_for_each_capture_however_narrow_the_terminal(cli, captures):
    done = cli("check", "-q", "good.sr", "bad.sr", "absent.sr", status=2, COLUMNS="40")
    starts = [line.split()[:2] for line in done.stdout.splitlines()]
    assert starts == [["PASS", "good.sr"], ["FAIL", "bad.sr"], ["ERROR", "absent.sr"]]
    assert "no such file" in done.stderr


@pytest.mark.parametrize("other", ["--verbose", "--format json", "--junit -"])
def test_quiet_refuses_another_form_of_output(cli, other):
    assert f"cannot go with {other}." in cli("check", "a.vcd", "-q", *other.split(), status=2).stderr


# decode --address.


def listed(cli, *arguments):
    done = cli("decode", *arguments, "--format", "jsonl")
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


def test_an_address_keeps_its_transfers_and_its_chips_events(cli):
    events, notes = listed(cli, BOARD, "--address", "0x41")
    assert [event["address"] for event in events if event["kind"] == "transfer"] == [0x41] * 4
    assert {event["name"] for event in events if event["kind"] != "transfer"} == {"0x41"}
    assert [event["rule"] for event in events if event["kind"] == "finding"] == ["prescale"]
    assert "WS2812" not in notes


def test_addresses_add_up_in_text_and_csv(cli, tmp_path):
    Bus().send(0x50, 1).send(0x51, 2).send(0x52, 3).capture().save(tmp_path / "a.vcd")
    arguments = ["decode", "a.vcd", "--address", "0x50", "--address", "0x52", "--only", "transfer"]
    assert [line.split()[-1] for line in cli(*arguments).stdout.splitlines()] == ["01", "03"]
    rows = csv.DictReader(cli(*arguments, "--format", "csv").stdout.splitlines())
    assert [row["data"] for row in rows] == ["0x01", "0x03"]


def hurried(bus, address):
    """An address whose START is held for 0.5 µs, where fast mode needs 0.6 µs."""
    bus(0.1, SDA=0)(0.4)(1.6, SCL=0, SDA=address >> 6)(1.4, SCL=1)
    return bus.clock(*(address >> place & 1 for place in range(5, -1, -1)), 0, 0)


def rules_at(cli, address):
    events, notes = listed(cli, "a.vcd", "--set", "i2c_mode=fast", "--address", address)
    return {event["rule"] for event in events if event["kind"] == "finding"}, notes


def test_a_finding_goes_with_the_transfer_that_it_lies_in(cli, tmp_path):
    hurried(Bus().send(0x50, 1), 0x51).stop().send(0x52, 3).capture().save(tmp_path / "a.vcd")
    assert "t_HD;STA" in rules_at(cli, "0x51")[0]
    assert rules_at(cli, "0x50")[0] == set()
    assert rules_at(cli, "0x52")[0] == set()


def test_repeats_that_span_several_devices_are_kept_with_a_note(cli, tmp_path):
    before_a_repeated_start = hurried(Bus(), 0x50).clock(1)(1.2)
    hurried(before_a_repeated_start, 0x51).stop().capture().save(tmp_path / "a.vcd")
    rules, notes = rules_at(cli, "0x51")
    assert "t_HD;STA" in rules
    assert "may be in other devices' transfers: t_HD;STA" in notes


def test_an_absent_address_is_told_those_that_are_there(cli, captures):
    events, notes = listed(cli, "i2c.sr", "--address", "0xA0")
    assert events == []
    assert "no transfer to 0xA0. It has 0x40, 0x50. If 0xA0 includes the read/write bit, give 0x50." in notes


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("good.sr --address 0x40", "no I2C bus"),
        ("i2c.sr --address 40", "in hex, like 0x40"),
        ("i2c.sr --address 0x400", "cannot read '0x400'"),
        ("i2c.sr --address 0x40 --format vcd", "Leave out --address"),
    ],
)
def test_an_address_that_cannot_apply_is_refused(cli, captures, typed, said):
    assert said in cli("decode", *typed.split(), status=2).stderr


# Completion.

IN_BASH = """
eval "$(_LEDWIRE_COMPLETE=bash_source ledwire)"
compopt() { echo "($2)"; }
COMP_LINE=$1 COMP_POINT=${#1}
_ledwire_completion ledwire "$2"
echo "${COMPREPLY[@]}"
"""


@pytest.mark.skipif(os.name == "nt", reason="it needs a POSIX shell")
@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("chec", "check"),
        ("check bo", "(default)"),  # which is bash's word for files
        ("check --board ", "(default)"),
        ("check --chip ./", "(default)"),
        ("check --chip w56", "w5636"),
        ("check --chip=w56", "w5636"),
        ("check --chip roof=w56", "w5636"),
        ("chips w56", "w5636"),
        ("check --chip w5636 --pin ", "(nospace) EN="),
        ("check --chip roof=ws2812@D4 --chip w5636 --invert ", "DIN EN"),
        ("check --chip nonsense --pin SC", "(nospace) SCL="),
        ("check --chip i2c --set i2c_m", "(nospace) i2c_mode="),
        ("check --chip i2c --set i2c_mode=st", "standard"),
        ("check --allow t_datad", "T_DATADELAY"),
        ("check --chip i2c --allow t_datad", ""),
        ("check --chip i2c --allow t_HD", r"t_HD\;STA t_HD\;DAT"),
        ("generate --chip w5636 --timing T_DATAD", "(nospace) T_DATADELAY="),
        ("check --fail-on w", "warning"),
    ],
)
def test_bash_completes(typed, offered):
    word = typed.replace("=", " ").rpartition(" ")[2]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [program("bash"), "-c", IN_BASH, "bash", f"ledwire {typed}", word]
    done = subprocess.run(command, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert sorted(done.stdout.split()) == sorted(offered.split())
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(("shell", "position"), [("zsh", "5"), ("fish", "E")])
def test_zsh_and_fish_are_answered_too(cli, shell, position):
    assert "ledwire" in cli(_LEDWIRE_COMPLETE=f"{shell}_source").stdout
    words = "ledwire check --chip w5636 --pin E"
    assert "EN=" in cli(_LEDWIRE_COMPLETE=f"{shell}_complete", COMP_WORDS=words, COMP_CWORD=position).stdout
