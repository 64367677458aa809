"""diff, decode's filters and VCD, CI output, and how the command behaves in a terminal."""

import errno
import io
import json
import os
import shlex
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from bench import W5636, Bus, Fan5616
from files import SAMPLES, table, vcd, write
from ledwire.cli.views import terminal
from ledwire.harness import Capture, check
from ledwire.harness.common.text import shell_word
from tools import program


@pytest.fixture
def late(tmp_path):
    W5636().lit().send(3, 1).capture().save(tmp_path / "good.vcd")
    W5636().lit().send(3, 1, delay=1210).capture().save(tmp_path / "late.vcd")


def test_diff_gives_the_time_in_each_capture_and_the_margin_that_moved(cli, late, tmp_path):
    lines = cli("diff", "good.vcd", "late.vcd", status=1).stdout.splitlines()
    assert lines[5:7] == ["  good  at 9.64 ms: write REG3=15", "  bad   at 9.78 ms: write REG3=0"]
    assert lines[-1].split() == ["T_DATADELAY", "+250", "µs", "-210", "µs", "-460", "µs"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["good.vcd", "late.vcd"]


def test_diff_minds_neither_timing_nor_channel_names_but_uses_the_good_record(cli, tmp_path):
    Fan5616().capture().save(tmp_path / "a.vcd")
    cli("record", "a.vcd", "--chip", "fan5616", "--set", "rset=15.6k")
    bench = Fan5616()(500)(5000, EN1=0)
    Capture.from_edges({f"BL_{pin}": edges for pin, edges in bench.edges.items()}, end=bench.now).save(
        tmp_path / "b.vcd"
    )
    assert "new: current all 6.667 mA" in cli("diff", "a.vcd", "b.vcd", status=1).stdout
    Fan5616()(700).capture().save(tmp_path / "b.vcd")
    assert cli("diff", "a.vcd", "b.vcd").stdout.startswith("SAME")


def test_diff_keeps_the_records_wildcards_and_blames_no_step_for_a_finding(cli, tmp_path):
    Bus().send(0x50, 1).capture().save(tmp_path / "a.vcd")
    cli("record", "a.vcd")
    sidecar = tmp_path / "a.ledwire.toml"
    sidecar.write_text(sidecar.read_text().replace(": 01", ": ??"))
    Bus().send(0x50, 2).capture().save(tmp_path / "b.vcd")
    cli("diff", "a.vcd", "b.vcd")
    Bus()(0.5, SDA=0).bytes(0xA0, 2).stop().capture().save(tmp_path / "b.vcd")
    assert (
        "good  no such finding there\n  bad   at 100.5 µs: warning t_HD;STA"
        in cli("diff", "a.vcd", "b.vcd", status=1).stdout
    )


def test_only_some_kinds_in_a_range(cli, late):
    listed = cli("decode", "late.vcd", "--from", "5ms", "--to", "9.9ms", "--only", "write,error", "--format", "jsonl")
    kinds = [event.get("register") or event["rule"] for event in map(json.loads, listed.stdout.splitlines())]
    assert kinds == ["REG2", "REG3", "T_DATADELAY"]
    assert "write" in cli("decode", "late.vcd", "--only", "writes", status=2).stderr


def test_gtkwave_reads_the_currents_and_registers(cli, late, tmp_path):
    write(tmp_path / "out.vcd", cli("decode", "good.vcd", "--format", "vcd").stdout)
    subprocess.run([program("vcd2fst", "gtkwave"), "out.vcd", "out.fst"], cwd=tmp_path, check=True)
    lines = subprocess.check_output(["fst2vcd", "out.fst"], cwd=tmp_path, text=True).splitlines()
    ids = {line.split()[4]: line.split()[3] for line in lines if line.startswith("$var")}
    changes = {name: [line.split()[0] for line in lines if line.split()[1:] == [ids[name]]] for name in ids}
    assert (changes["LEDA1"][-3:], changes["REG3"][-2:]) == (["r2", "r20", "r32"], ["b1001", "b1111"])


@pytest.mark.parametrize("kind", ["sampled", "negative", "gap", "open end"])
def test_the_vcd_is_judged_as_its_capture_is(cli, tmp_path, kind):
    path = tmp_path / "a.sr"
    if kind == "sampled":
        W5636().send(3, 1, delay=1000).capture().save(path, sample_rate="1MHz")
    elif kind == "open end":
        write(path, vcd().removesuffix("#4000\n"))
    else:
        rows = [(us, "X" if kind == "gap" and 3000 < us < 3020 else level) for us, level in enumerate(SAMPLES)]
        write(path, table("Time [s],EN", lambda s, v: f"{s - 0.002:.6f},{v}", rows))
    write(tmp_path / "out.vcd", cli("decode", path, "--chip", "w5636", "--format", "vcd").stdout)
    before, after = (check(one, "w5636") for one in (path, tmp_path / "out.vcd"))
    assert (after.findings, after.final, after.span_ps[0]) == (before.findings, before.final, before.span_ps[0])


def test_junit_beside_the_text_with_a_skipped_case(cli, late, tmp_path):
    cli("record", "good.vcd")
    assert cli("check", ".", "--junit", "out.xml").stdout.startswith("PASS")
    suite = ElementTree.parse(tmp_path / "out.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("skipped"), suite.find("*[skipped]").get("name")) == ("2", "1", "late.vcd")
    assert [float(case.get("time")) > 0 for case in suite] == [True, False]
    assert "a capture or a record" in cli("check", "--junit", "late.vcd", "good.vcd", status=2).stderr


def test_json_also_when_the_only_capture_is_unusable(cli):
    (result,) = json.loads(cli("check", "none.vcd", "--format", "json", status=2).stdout)["results"]
    assert (result["verdict"], "no such file" in result["error"]) == ("error", True)


def test_a_dash_is_standard_output(cli, tmp_path):
    write(tmp_path / "a.vcd", cli("generate", "--chip", "w5636", "REG1=15", "-o", "-").stdout)
    assert cli("report", "a.vcd", "--chip", "w5636", "-o", "-").stdout.strip().endswith("</html>")
    assert [path.name for path in tmp_path.iterdir()] == ["a.vcd"]


def test_decode_of_a_folder_names_a_file_in_it(cli, late):
    assert "one capture is needed here. Name a file, like good.vcd" in cli("decode", ".", status=2).stderr


def test_the_text_fits_60_columns(cli, late, tmp_path):
    Bus().send(0x50, 1).capture().save(tmp_path / "bus.sr", sample_rate="5MHz")
    for command, status in (
        ("check late.vcd --corners --at 5ms", 1),
        ("check bus.sr --set i2c_mode=standard", 1),
        ("check late.vcd good.vcd bus.sr", 1),
        ("diff good.vcd late.vcd", 1),
        ("info bus.sr", 0),
        ("chips", 0),
        ("chips lv52207", 0),
    ):
        text = cli(*command.split(), status=status, COLUMNS="60").stdout
        assert [line for line in text.splitlines() if len(line) > 60] == []


def test_windows_gets_double_quotes_and_a_closed_pipe_is_no_error(monkeypatch):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as windows:
        windows.setattr(os, "name", "nt")
        windows.setattr(sys, "stdout", Closed())
        windows.setattr(terminal, "_discard_output", lambda: None)
        words = [shell_word(word) for word in (r"C:\runs\a.sr", "EN=Channel 0", "t_HD;DAT", "a&b", "my dir\\")]
        is_read = terminal.write("text")
    assert (words, is_read) == ([r"C:\runs\a.sr", '"EN=Channel 0"', '"t_HD;DAT"', '"a&b"', '"my dir\\\\"'], False)


def test_a_description_is_not_wrapped(cli):
    command = ("chips", "tps61165", "--format", "toml")
    whole = cli(*command).stdout
    assert max(map(len, whole.splitlines())) > 60
    assert cli(*command, COLUMNS="60").stdout == whole


def test_a_suggested_command_works_when_pasted(cli, tmp_path):
    bench = Bus().send(0x50, 1, 2)
    path = tmp_path / ("a long name, so that a line that is wrapped would break " * 2 + ".vcd")
    Capture.from_edges({"SCL": bench.edges["SDA"], "SDA": bench.edges["SCL"]}, end=bench.now).save(path)
    (line,) = [
        line for line in cli("check", path, "--deglitch", "20ns", status=1).stdout.splitlines() if "--pin" in line
    ]
    assert "--deglitch 20ns" in line
    assert cli(*shlex.split(line)[1:]).stdout.startswith("PASS")
