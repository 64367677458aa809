"""Paths on each system: the case of a name, wildcards and devices. `make test-windows` runs these under wine."""

import gzip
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
    assert "REG1: 14, was " in cli("check", typed, "--chip", "w5636", status=1).stdout


def test_recording_in_another_case_updates_the_one_record(cli, recorded, tmp_path):
    save(tmp_path / "Boot.vcd", 14)
    cli("record", "BOOT.vcd")
    assert names(tmp_path) == ["Boot.ledwire.toml", "Boot.vcd"]
    assert tomllib.loads((tmp_path / "Boot.ledwire.toml").read_text())["capture"] == "Boot.vcd"
    cli("check", ".")


def test_a_capture_saved_again_in_another_case_keeps_its_record(cli, recorded, tmp_path):
    (tmp_path / "Boot.vcd").unlink()
    save(tmp_path / "boot.vcd", 14)
    assert "REG1: 14, was " in cli("check", "boot.vcd", status=1).stdout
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


def test_a_gzipped_capture_keeps_its_record_in_any_case(cli, recorded, tmp_path):
    save(tmp_path / "Boot.vcd", 14)
    (tmp_path / "BOOT.VCD.GZ").write_bytes(gzip.compress((tmp_path / "Boot.vcd").read_bytes()))
    (tmp_path / "Boot.vcd").unlink()
    assert "REG1: 14, was " in cli("check", "boot.vcd.gz", "--chip", "w5636", status=1).stdout


def test_a_record_spells_folders_as_the_disk_does(cli, recorded, tmp_path):
    (tmp_path / "Chips").mkdir()
    (tmp_path / "Chips" / "My.toml").write_text(cli("chips", "aw9364", "--format", "toml").stdout, "utf-8")
    generate("aw9364", ["STEP=3"]).save(tmp_path / "a.vcd")
    cli("record", "a.vcd", "--chip", "chips/my.toml")
    assert tomllib.loads((tmp_path / "a.ledwire.toml").read_text())["chip"] == "Chips/My.toml"


@pytest.mark.parametrize("export", ["bus.i2c.csv", "bus.I2C.csv"])
def test_an_export_does_not_hide_a_second_chips_record(cli, tmp_path, export):
    generate("fan5702", ["GENERAL=1"]).save(tmp_path / "bus.vcd")
    for chip in ("fan5702", "i2c"):
        cli("record", "bus.vcd", "--chip", chip)
    (tmp_path / export).touch()
    assert "2 captures: 2 passed" in cli("check", "bus.vcd").stdout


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
    assert "which matches cap1.vcd" in cli("info", "ca[p]1.vcd").stderr


@on_windows
def test_a_pattern_that_ends_in_a_separator_takes_only_folders(cli, tmp_path):
    (tmp_path / "run").mkdir()
    save(tmp_path / "run" / "a.vcd")
    (tmp_path / "notes.txt").write_text("not a capture")
    assert checked(cli, "*\\") == ["run\\a.vcd"]


@on_windows
def test_only_the_home_folder_and_variables_are_filled_in(cli, tmp_path):
    for name in ("~\\home.vcd", "%BOARD%.vcd", "~tmp.vcd", "a$$b.vcd", "50%%.vcd"):
        cli("generate", "--chip", "w5636", "REG1=1", "-o", name, USERPROFILE=str(tmp_path), BOARD="rev2")
    assert names(tmp_path) == ["50%%.vcd", "a$$b.vcd", "home.vcd", "rev2.vcd", "~tmp.vcd"]


def test_a_pattern_that_matches_nothing_is_named(cli):
    assert "none*.vcd: no file matches this pattern" in cli("check", "none*.vcd", status=2).stderr
    assert "No file matches none*.vcd" in cli("diff", "none*.vcd", status=2).stderr


def test_output_to_the_null_device(cli, tmp_path):
    save(tmp_path / "a.vcd")
    null = "NUL" if os.name == "nt" else os.devnull
    cli("report", "a.vcd", "--chip", "w5636", "-o", null)
    assert cli("check", "a.vcd", "--chip", "w5636", "--junit", null).stdout.startswith("PASS")
    assert names(tmp_path) == ["a.vcd"]


def test_output_to_a_root_folder_is_refused(cli, tmp_path):
    save(tmp_path / "a.vcd")
    assert "cannot write it" in cli("report", "a.vcd", "--chip", "w5636", "-o", tmp_path.anchor, status=2).stderr
