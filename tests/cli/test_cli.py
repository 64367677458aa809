import csv
import json
import os
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from bench import W5636, Bus
from files import vcd, write
from ledwire.cli.views import terminal
from ledwire.harness import Capture
from sessions import seen


@pytest.fixture(autouse=True)
def captures(tmp_path):
    W5636().lit().capture().save(tmp_path / "good.vcd")
    W5636().lit().send(3, 1, delay=1210).capture().save(tmp_path / "late.vcd")


def test_check_text_leads_with_the_verdict_and_draws_the_finding(cli):
    text = cli("check", "late.vcd", "--chip", "W-5636", "--at", "7ms", status=1).stdout
    marks = ["FAIL", "ends dark", ": 0 mA", "error  T_DATADELAY", "├─", "State at 7 ms", "-210 µs"]
    assert text.startswith("FAIL")
    assert [text.index(mark) for mark in marks] == sorted(text.index(mark) for mark in marks)
    assert "\x1b" not in text


def test_check_json(cli):
    report = json.loads(cli("check", "late.vcd", "--chip", "w5636", "--at=7ms", "--format", "json", status=1).stdout)
    (result,) = report["results"]
    rule = next(rule for rule in result["rules"] if rule["rule"] == "T_DATADELAY")
    assert (report["schema"], report["verdict"], result["resolution_s"]) == (1, "fail", 0)
    assert [rule[key] for key in ("min_s", "max_s", "measured", "longest_s", "errors")] == [5e-4, 1e-3, 3, 1.21e-3, 1]
    assert (result["probes"][0]["at_s"], result["probes"][0]["led_ma"]["LEDA1"]) == (0.007, 20)


def test_decode_in_every_format(cli):
    lines = [json.loads(line) for line in cli("decode", "late.vcd", "--format", "jsonl").stdout.splitlines()]
    rows = list(csv.DictReader(cli("decode", "late.vcd", "--format", "csv").stdout.splitlines()))
    writes = [(line["register"], line["value"]) for line in lines if line["kind"] == "write"]
    assert writes == [("REG1", 15), ("REG2", 9), ("REG3", 0), ("REG1", 0)]
    assert [row["text"] for row in rows] == [line["text"] for line in lines]
    assert [line["start_s"] for line in lines] == sorted(line["start_s"] for line in lines)
    assert "REG2 = 9 (every bank 20 mA)" in cli("decode", "late.vcd").stdout


def test_info(cli):
    info = json.loads(cli("info", "good.vcd", "--format", "json").stdout)
    assert (info["format"], info["channels"][0]["edges"], info["guess"]["chip"]) == ("vcd", 23, "w5636")
    assert "w5636, with EN=board.EN" in cli("info", "good.vcd").stdout


def test_chips(cli):
    listed = [chip["id"] for chip in json.loads(cli("chips", "--format", "json").stdout)["chips"]]
    assert {"w5636", "is31fl3733", "i2c", "aw9364"} <= set(listed)
    assert "PWM0 to PWM191" in cli("chips", "is31fl3733").stdout
    assert "500 us to 1 ms" in cli("chips", "w5636", PYTHONIOENCODING="ascii").stdout


def test_allow_shows_the_finding_and_passes(cli):
    assert "accepted error  T_DATADELAY" in cli("check", "late.vcd", "--allow", "t_datadelay").stdout


@pytest.mark.parametrize("jobs", [1, 2])
def test_one_unreadable_file_does_not_stop_the_rest(cli, jobs):
    done = cli("check", "late.vcd", "gone.vcd", "good.vcd", "--jobs", jobs, "--format", "junit", status=2)
    cases = ElementTree.fromstring(done.stdout).iter("testcase")
    assert [case[0].tag for case in cases] == ["failure", "error", "system-out"]
    assert "gone.vcd: no such file" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("check good.vcd --chip w5663", "Did you mean w5636"),
        ("check good.vcd --chip w5636 --pin SEL=EN", "It has: EN"),
        ("check good.vcd --chip w5636 --pin EN=D7", "It has: board.EN"),
        ("check good.vcd --chip w5636 --pin EN", "NAME=VALUE"),
        ("check good.vcd --chip fan5775 --set rsett=1k", "Did you mean rset"),
        ("check good.vcd --preset REG1=99", "Give 0 to 15"),
        ("check good.vcd --at 1s", "outside the capture"),
        ("check good.vcd --expect LED1=1", "LEDA1"),
        ("check good.vcd --allow T_LOW", "Did you mean T_LO"),
        ("check good.vcd --sample-rate fast", "like 24MHz"),
        ("chek good.vcd", "Did you mean check"),
        ("generate --chip w5636 on -o a.sr", "--sample-rate"),
        ("generate --chip w5636 on -o nowhere/a.vcd", "cannot write"),
    ],
)
def test_bad_usage(cli, arguments, words):
    done = cli(*arguments.split(), status=2)
    assert words in done.stderr
    assert done.stdout == ""


def test_names_from_a_capture_stay_text(cli, tmp_path):
    write(tmp_path / "a.vcd", vcd().replace(" EN ", " <a>\x7f\u009b31m&\u202e "))
    commands = {"info": 0, "check": 2, "decode --chip w5636": 0, "check --chip w5636": 0}
    for command, status in (commands | {"check --chip w5636 --format junit": 0}).items():
        done = cli(*command.split(), "a.vcd", status=status)
        assert not {"\x7f", "\u009b", "\u202e"} & set(done.stdout + done.stderr)
    assert "<a>" in ElementTree.fromstring(done.stdout).findtext(".//system-out")


@pytest.mark.parametrize("command", ["check", "decode", "record", "info --format json", "report -o a.html"])
def test_a_truncated_files_cut_is_said_on_standard_error(cli, tmp_path, command):
    (tmp_path / "cut.vcd").write_bytes((tmp_path / "good.vcd").read_bytes() + b"b1")
    assert "is cut off" in cli(*command.split(), "cut.vcd").stderr


@pytest.mark.skipif(os.name == "nt", reason="it needs a POSIX shell")
@pytest.mark.parametrize("closing", [">&-", "2>&-"])
def test_a_closed_stream_loses_neither_the_verdict_nor_the_junit_file(tmp_path, closing):
    W5636().send(1, 1, delay=300).capture().save(tmp_path / "a.vcd")
    command = f'"{sys.executable}" -m ledwire.cli check a.vcd --chip w5636 --junit a.xml {closing}'
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "")
    assert "T_DATADELAY" in (tmp_path / "a.xml").read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has such file names")
def test_a_name_that_is_not_utf_8_is_not_recorded_and_stops_no_other(cli, tmp_path):
    for name in ("a\udcff.vcd", "b.vcd"):
        W5636().lit().capture().save(tmp_path / name)
    assert "not UTF-8. Rename" in cli("record", "a\udcff.vcd", "b.vcd", status=2).stderr
    assert [path.name for path in tmp_path.glob("*ledwire*")] == ["b.ledwire.toml"]


def test_decode_says_that_a_bus_is_sampled_too_slowly(cli, tmp_path):
    seen(Bus().send(0x50, *range(20)), rate=625_000).save(tmp_path / "a.vcd")
    assert "Sampled too slowly" in cli("decode", "a.vcd", "--chip", "i2c", "--sample-rate", "625kHz").stderr


def test_a_closed_pipe_is_no_error(tmp_path):
    bus = Bus()
    for _ in range(3000):
        bus.send(0x40, 1)
    Capture.from_edges(bus.edges).save(tmp_path / "long.vcd")
    command = [sys.executable, "-m", "ledwire.cli", "decode", tmp_path / "long.vcd"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.skipif(os.name == "nt", reason="needs a pseudo-terminal")
def test_colour_on_a_terminal(tmp_path):
    ours, theirs = os.openpty()
    command = [sys.executable, "-m", "ledwire.cli", "check", tmp_path / "good.vcd"]
    with subprocess.Popen(command, stdout=theirs, env=os.environ | {"TERM": "xterm", "NO_COLOR": ""}):
        assert os.read(ours, 10_000).startswith(b"\x1b[32m")


def test_a_strips_pixels_in_a_waveform_viewer(cli):
    cli("generate", "--chip=ws2812", "frame=#000001,#000003", "-o", "a.vcd")
    dump = cli("decode", "a.vcd", "--format=vcd").stdout
    (code,) = re.findall(r"reg 32 (\S+) PIXEL1", dump)
    assert f"\nb11 {code}\n" in dump


def test_swatches_only_in_a_terminal_that_has_colour(monkeypatch):
    assert terminal.with_swatches("#ff0000") == "#ff0000"
    monkeypatch.setattr(terminal, "has_colour", lambda: True)
    monkeypatch.setenv("COLORTERM", "truecolor")
    assert terminal.with_swatches("#ff0000*3") == "\x1b[38;2;255;0;0m██\x1b[0m#ff0000*3"
