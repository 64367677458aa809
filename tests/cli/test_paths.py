"""Paths on each system: the case of a name, wildcards and devices. `make test-windows` runs these under wine."""

import json
import os
import tomllib

import pytest
from ledwire.harness import generate

on_windows = pytest.mark.skipif(os.name != "nt", reason="elsewhere the shell expands patterns")


def save(path, value=15):
    generate("w5636", [f"REG1={value}"]).save(path)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def checked(cli, *arguments, status=0):
    answer = json.loads(cli("check", *arguments, "--chip", "w5636", "--format", "json", status=status).stdout)
    return [result["capture"] for result in answer["results"]]


@pytest.fixture
def ignores_case(tmp_path):
    save(tmp_path / "Boot.vcd")
    return (tmp_path / "BOOT.VCD").exists()


@pytest.fixture
def recorded(cli, ignores_case):
    if not ignores_case:
        pytest.skip("needs a disk that ignores case")
    cli("record", "Boot.vcd", "--chip", "w5636")


@pytest.mark.parametrize("typed", ["Boot.vcd", "boot.vcd", "BOOT.VCD", "boot.ledwire.toml", "."])
def test_a_regression_fails_however_the_name_is_typed(cli, recorded, tmp_path, typed):
    save(tmp_path / "Boot.vcd", 14)
    assert "+write REG1=14" in cli("check", typed, "--chip", "w5636", status=1).stdout


def test_recording_in_another_case_updates_the_one_record(cli, recorded, tmp_path):
    save(tmp_path / "Boot.vcd", 14)
    cli("record", "BOOT.vcd")
    assert names(tmp_path) == ["Boot.ledwire.toml", "Boot.vcd"]
    assert tomllib.loads((tmp_path / "Boot.ledwire.toml").read_text())["capture"] == "Boot.vcd"
    cli("check", ".")


def test_a_capture_saved_again_in_another_case_keeps_its_record(cli, recorded, tmp_path):
    (tmp_path / "Boot.vcd").unlink()
    save(tmp_path / "boot.vcd", 14)
    assert "+write REG1=14" in cli("check", "boot.vcd", status=1).stdout
    assert "has no record" not in cli("check", ".", status=1).stderr


def test_where_case_counts_two_captures_have_two_records(cli, ignores_case, tmp_path):
    if ignores_case:
        pytest.skip("needs a disk that minds case")
    save(tmp_path / "boot.vcd", 14)
    cli("record", "Boot.vcd", "--chip", "w5636")
    cli("check", "boot.vcd", "--chip", "w5636")
    cli("record", "boot.vcd", "--chip", "w5636")
    assert names(tmp_path) == ["Boot.ledwire.toml", "Boot.vcd", "boot.ledwire.toml", "boot.vcd"]
    assert "2 captures: 2 passed" in cli("check", ".").stdout


def test_a_name_with_brackets_is_that_file(cli, tmp_path):
    save(tmp_path / "cap[1].vcd")
    save(tmp_path / "cap1.vcd", 3)
    assert checked(cli, "cap[1].vcd") == ["cap[1].vcd"]
    assert "REG1 = 15" in cli("decode", "cap[1].vcd", "--chip", "w5636").stdout


@on_windows
def test_patterns_are_expanded_for_captures_only(cli, tmp_path):
    for name in ("cap1.vcd", "cap2.vcd", "cap[1]b.vcd"):
        save(tmp_path / name)
    assert checked(cli, "cap?.vcd") == ["cap1.vcd", "cap2.vcd"]
    assert checked(cli, "cap[1]*.vcd") == ["cap[1]b.vcd"]
    assert cli("diff", "cap?.vcd", "--chip", "w5636").stdout.startswith("SAME")
    assert "2 files match it" in cli("info", "cap?.vcd", status=2).stderr
    cli("generate", "--chip", "w5636", "REG1=1", "-o", "cap[2].vcd")
    assert "cap[2].vcd" in names(tmp_path)


def test_a_pattern_that_matches_nothing_is_named(cli):
    assert "none*.vcd: no file matches this pattern" in cli("check", "none*.vcd", status=2).stderr


def test_output_to_the_null_device(cli, tmp_path):
    save(tmp_path / "a.vcd")
    null = "NUL" if os.name == "nt" else os.devnull
    cli("report", "a.vcd", "--chip", "w5636", "-o", null)
    assert cli("check", "a.vcd", "--chip", "w5636", "--junit", null).stdout.startswith("PASS")
    assert names(tmp_path) == ["a.vcd"]


def test_output_to_a_root_folder_is_refused(cli, tmp_path):
    save(tmp_path / "a.vcd")
    assert "cannot write it" in cli("report", "a.vcd", "--chip", "w5636", "-o", tmp_path.anchor, status=2).stderr
