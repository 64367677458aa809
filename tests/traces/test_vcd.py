import gzip
import platform
import subprocess
import sys
from types import SimpleNamespace

import pytest
import vcdvcd
from files import CHANGES, changes, vcd, write
from hypothesis import given
from hypothesis import strategies as st
from ledwire.harness import CaptureError, check, load
from ledwire.traces.formats.fst import reader as fst
from ledwire.traces.formats.vcd import body as vcd_body
from tools import module, program

IDENTIFIERS = ["!", "#", "$", "0", "b", "1!", "r#", "$end2", "long_identifier"]
WIDTHS = dict(zip(IDENTIFIERS, [1, 1, 1, 1, 1, 4, 4, 4, 1]))


@given(
    st.lists(st.tuples(st.integers(1, 10**11), st.sampled_from(IDENTIFIERS), st.integers(0, 15)), max_size=60),
    st.integers(7, 200),
)
def test_against_vcdvcd_at_any_piece_size(tmp_path_factory, steps, piece):
    def change(name, value):
        return f"{value & 1}{name}\n" if WIDTHS[name] == 1 else f"b{value:b} {name}\n"

    declarations = "\n".join(f"$var wire {WIDTHS[name]} {name} s{n} $end" for n, name in enumerate(IDENTIFIERS))
    body, time = "#0\n" + "".join(change(name, 0) for name in IDENTIFIERS), 0
    for gap, name, value in steps:
        body += f"#{(time := time + gap)}\n{change(name, value)}"
    path = write(tmp_path_factory.getbasetemp() / "random.vcd", vcd(body, declarations, "1ps"))
    reference = vcdvcd.VCDVCD(str(path))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(vcd_body, "_PIECE_BYTES", piece)
        for number, name in enumerate(IDENTIFIERS):
            bit = WIDTHS[name] - 1
            values = [(time / 10**6, int(value, 2) >> bit & 1) for time, value in reference[f"top.s{number}"].tv]
            expected = [now for before, now in zip([(0, None), *values], values) if before[1] != now[1]]
            assert changes(path, f"s{number}[{bit}]") == expected


@pytest.mark.parametrize(
    "content",
    [
        "\ufeff" + vcd().replace("\n", "\r\n"),
        vcd().replace("\n", "\r"),
        vcd().replace("\n", " "),
        vcd().encode("utf-16"),
        vcd().encode("utf-16-be"),
        ("$comment 25°C $end\n" + vcd()).encode("cp1252"),
        gzip.compress(vcd().encode()),
        gzip.compress(vcd().encode())[:-9],
        vcd().rstrip(),
        vcd() + "#41",
        vcd() + "b1",
        vcd() + "$comment cut",
        vcd().replace("1!", "1 !"),
        vcd().replace("1!", "H!").replace("\n0!", "\nL!"),
        vcd().replace("#1050", "$comment b1 #7 $dumpoff $end\n$crash\n#1050.0"),
        vcd().replace("#0\n", "$dumpvars x! $end\n#0\n"),
        vcd().replace("#1061\n", "#1061\n1!\n0!\n"),
        vcd().replace("$enddefinitions $end", ""),
        vcd("".join(f"#{time * 10**9}\n{level}!\n" for time, level in CHANGES), scale="\n 1 fs\n"),
        vcd("".join(f"#{time * 4}\n{level}!\n" for time, level in CHANGES), scale="0.25us"),
    ],
    ids=range(20),
)
def test_dialects_and_damage_give_the_clean_result(tmp_path, content):
    assert changes(write(tmp_path / "capture.txt", content)) == CHANGES


def test_z_reads_as_the_pull_and_x_keeps_the_level(tmp_path):
    path = write(tmp_path / "a.vcd", vcd("#0 x! #5 1! #10 z! #20 x! #30 0! #40 U! #50 1!\n"))
    assert changes(path, pull=0) == [(0, 1), (10, 0), (50, 1)]
    assert changes(path, pull=1) == [(0, 1), (30, 0), (50, 1)]


def test_vector_bits_follow_the_declared_numbering(tmp_path):
    path = write(tmp_path / "a.vcd", vcd("#0 b0 ! #1 b1000 ! #2 b1 ! #3 bz1 !\n", "$var reg 4 ! v [1:4] $end"))
    assert changes(path, "v[1]", pull=1) == [(0, 0), (1, 1), (2, 0), (3, 1)]
    assert changes(path, "V[4]") == [(0, 0), (2, 1)]


def test_deglitch(tmp_path):
    path = write(tmp_path / "a.vcd", vcd("#0 0! #10 1! #11 0! #20 1! #22 0! #30\n"))
    assert changes(path, deglitch_ps=2 * 10**6) == [(0, 0), (20, 1), (22, 0)]


def test_a_pause_in_the_dump_is_no_shutdown_and_loses_the_state(tmp_path):
    paused = vcd() + "0!\n#4005 $dumpoff x! $end\n#9000 $dumpon 1! $end\n#20000\n"
    result = check(write(tmp_path / "a.vcd", paused), "w5636", at=["3ms", "6ms"])
    assert [state.led_ma["LEDA1"] for _, state in result.probes] == [2, None]
    assert (result.findings, result.final.power, result.final.registers["REG1"]) == ([], "on", None)


def test_sigroks_comment_gives_the_sample_rate(tmp_path):
    content = "$comment\n Acquisition with 1/8 channels at 24 MHz\n made by a script\n$end\n" + vcd(scale="100 ps")
    assert load(write(tmp_path / "a.vcd", content)).sample_rate_hz == 24e6


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (vcd().replace("#1811", "#18"), "line 14: time goes backwards at '#18'"),
        (vcd().replace("#1811", "#18x1"), "line 14: '#18x1' is not a time"),
        (vcd().replace("#1811\n0!", "#1811\n0?"), r"line 15: '0\?' changes a signal that no \$var declares"),
        (vcd().replace("#1811", "oops"), "line 14: 'oops' is not a time or a value change"),
        (vcd().replace("#4000", "#" + "9" * 30), "beyond 26 days"),
        (vcd()[:50], "ends inside its header"),
        (vcd(" "), "no value changes"),
        (vcd("#0 x! #5\n"), "never has a level"),
        (vcd().split("\n", 1)[1], "--timescale"),
    ],
)
def test_refusals_name_the_place_and_the_cause(tmp_path, content, words):
    with pytest.raises(CaptureError, match=words):
        check(write(tmp_path / "a.vcd", content), "w5636")


@pytest.mark.parametrize("flags", [[], ["-c"]])
def test_fst_gives_what_its_vcd_gives(tmp_path, flags):
    assert changes(as_fst(tmp_path, vcd(), *flags)) == CHANGES
    assert check(tmp_path / "a.fst", "w5636").span_ps == (0, 4 * 10**9)


def as_fst(tmp_path, text, *flags):
    module("pywellen", "the fst extra")
    source = write(tmp_path / "a.vcd", text)
    subprocess.run([program("vcd2fst", "gtkwave"), *flags, source, tmp_path / "a.fst"], check=True)
    return tmp_path / "a.fst"


@pytest.mark.parametrize("flags", [["-Z"], ["-4"], ["-F"], ["-c"]])
@pytest.mark.parametrize(("bits", "leftmost"), [("[0:3]", 0), ("[3:0]", 3), ("[8:5]", 8), ("[-1:2]", -1)])
def test_an_fst_vector_is_numbered_by_its_range(tmp_path, flags, bits, leftmost):
    body = "".join(f"#{time}\nb{level}011 !\n" for time, level in CHANGES) + "#4000\n"
    path = as_fst(tmp_path, vcd(body, f"$var wire 4 ! gpio {bits} $end"), *flags)
    assert changes(path, f"gpio[{leftmost}]") == CHANGES


@pytest.mark.parametrize("restated", ["x!\n$end\n#5000\n$dumpon\n1!\n$end", "$end\n#5000\n$dumpon\n$end"])
def test_an_fsts_dumpoff_loses_the_state(tmp_path, restated):
    result = check(as_fst(tmp_path, vcd() + f"$dumpoff\n{restated}\n#9000\n"), "w5636", at=["3.9ms"])
    assert (result.probes[0][1].registers["REG1"], result.final.registers["REG1"]) == (15, None)
    assert result.final.power == "on"


def test_fst_vectors_whose_names_differ_only_by_a_dot(tmp_path):
    declarations = "$var wire 2 ! ab [1:0] $end\n$var wire 2 ! \\a.b [0:1] $end"
    path = as_fst(tmp_path, vcd("".join(f"#{time}\nb{level}0 !\n" for time, level in CHANGES), declarations))
    assert changes(path, "ab[1]") == changes(path, "\\a.b[0]") == CHANGES


def test_an_fst_of_only_strings(tmp_path):
    with pytest.raises(CaptureError, match="only strings"):
        load(as_fst(tmp_path, vcd("#0\nsidle !\n#5\n", "$var string 1 ! state $end")))


def test_a_damaged_fst(tmp_path):
    module("pywellen", "the fst extra")
    with pytest.raises(CaptureError, match="damaged"):
        load(write(tmp_path / "a.fst", b"\0" + (329).to_bytes(8, "big") + bytes(40)))


def test_an_fst_that_aborts_its_reader_is_one_unreadable_file(tmp_path, monkeypatch):
    path = as_fst(tmp_path, vcd())
    (tmp_path / "fake").mkdir()
    write(tmp_path / "fake" / "pywellen.py", "import os\nos.abort()\n")
    monkeypatch.syspath_prepend(tmp_path / "fake")
    with pytest.raises(CaptureError, match=r"a\.fst: the FST file is damaged .* crashed"):
        load(path)


def test_escaped_names_and_timezero(tmp_path):
    path = write(tmp_path / "a.vcd", vcd(declarations="$var wire 1 ! \\EN $end\n$timezero -1000 $end"))
    result = check(path, "w5636")
    assert (result.pins, result.span_ps) == ({"EN": "top.EN"}, (-(10**9), 3 * 10**9))
    assert changes(path, "top.\\EN") == CHANGES


@pytest.mark.parametrize(("system", "machine", "has_wheel"), [("linux", "x86_64", True), ("win32", "AMD64", False)])
def test_without_pywellen_the_remedy_is_one_that_works_there(tmp_path, monkeypatch, system, machine, has_wheel):
    path = write(tmp_path / "a.fst", b"\0" + (329).to_bytes(8, "big") + bytes(40))
    monkeypatch.setitem(sys.modules, "pywellen", None)
    monkeypatch.setattr(fst, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(platform, "machine", lambda: machine)
    with pytest.raises(CaptureError, match="fst2vcd") as refusal:
        load(path)
    assert ("pip install" in str(refusal.value)) == has_wheel
