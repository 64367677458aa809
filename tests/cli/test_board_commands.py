"""A board in every command."""

import csv
import io
import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from boards import BLUE, dimmer, example_board, strip, together
from in_process import cli_in_process  # noqa: F401
from ledwire.harness import check


@pytest.fixture
def board(tmp_path):
    example_board().save(tmp_path / "board.vcd")
    return "board.vcd"


def test_the_text_opens_with_a_line_for_each_chip(cli, board):
    assert cli("check", board, status=1).stdout.splitlines()[:7] == [
        "FAIL  board.vcd: 1 error, in 1 of 5 chips",
        "  i2c   I2C bus  333 kHz; 0x48 is not emulated   ok",
        "  0x40  PCA9685  LED0 25% at 1.017 kHz           ok",
        "  0x41  PCA9685  LED3 7.495% at 196.9 Hz         error: prescale",
        "  D4    WS2812   2 pixels, 49.9 frames a second  ok",
        "  D6    PWM      25% at 976.6 Hz                 measured",
        "  Not checked: board.D7, which carries a serial line at 115200 baud",
    ]
    assert "0x41 (PCA9685)\n  error  prescale" in cli("check", board, board, status=1).stdout


def test_a_second_value_for_a_pin_is_refused(cli, board):
    said = cli("check", board, "--chip=ws2812", "--pin=DIN=D4", "--pin=DIN=D6", status=2).stderr
    assert "--chip CHIP@D4 --chip CHIP@D6" in said


def test_junit_has_a_case_for_each_chip(cli, board):
    root = ElementTree.fromstring(cli("check", board, "--format=junit", status=1).stdout)
    failing = [case.get("name") for case in root.iter("testcase") if case.find("failure") is not None]
    assert (root.get("tests"), root.get("failures"), failing) == ("5", "1", ["board.vcd [0x41]"])


def test_pytest_names_the_chip_that_fails(cli, board, tmp_path):
    assert "--allow 0x41.prescale" in cli("record", board).stderr
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True)
    assert ("0x41 (PCA9685):" in done.stdout, "0x40 (" in done.stdout, "1 failed" in done.stdout) == (True, False, True)
    cli("record", board, "--allow=0x41.prescale")
    cli("check", board)


def test_decode_names_the_chip_of_each_event(cli, board):
    done = cli("decode", board, "--format=jsonl")
    listed = [json.loads(line) for line in done.stdout.splitlines()]
    assert {event["name"] for event in listed if event["kind"] == "transfer"} == {"i2c"}
    assert {event["name"] for event in listed if event["kind"] == "duty"} == {"0x40", "0x41", "D6"}
    assert "Not checked: board.D7" in done.stderr
    rows = list(csv.DictReader(io.StringIO(cli("decode", board, "--format=csv", "--only=duty").stdout)))
    assert [row["LED0_percent"] for row in rows if row["name"] == "0x40"][-1] == "25.0"
    assert " ms  0x41  error      prescale" in cli("decode", board).stdout


def test_the_vcd_of_a_board_gives_the_same_results_again(cli, board, tmp_path):
    (tmp_path / "again.vcd").write_text(cli("decode", board, "--format=vcd").stdout)
    again = check(tmp_path / "again.vcd", ["ws2812@D4.pins.DIN", "pca9685@0x41"], pins={"OE": "low"})
    first = check(tmp_path / board)
    assert [chip.final for chip in again.chips.values()] == [first.chips[name].final for name in ("D4", "0x41")]


def test_a_channels_name_stays_text_in_a_spreadsheet(cli, tmp_path):
    together(strip("+cmd"), strip("B")).save(tmp_path / "a.sr", sample_rate="20MHz")
    assert {row["name"] for row in csv.DictReader(io.StringIO(cli("decode", "a.sr", "--format=csv").stdout))} == {
        "'+cmd",
        "B",
    }


def test_diff_names_the_chip_that_differs(cli, tmp_path):
    together(strip("A"), strip("B")).save(tmp_path / "good.vcd")
    together(strip("A"), strip("B", [BLUE]), strip("C")).save(tmp_path / "bad.vcd")
    assert cli("diff", "good.vcd", "bad.vcd", status=1).stdout.splitlines()[:5] == [
        "DIFFERENT  behaviour of 2 of 3 chips",
        "  A (WS2812)  same",
        "  B (WS2812)  different",
        "  board.C     active only in the bad one",
        "  bad: Not checked: board.C, which carries WS2812 pixels",
    ]
    cli("diff", "good.vcd", "bad.vcd", "--chip=ws2812@A")


def test_report_and_diff_take_every_record_of_a_capture(cli, tmp_path):
    together(strip("A"), dimmer("B")).save(tmp_path / "a.vcd")
    cli("record", "a.vcd", "--chip=ws2812")
    assert "a.pwm.ledwire.toml" in cli("record", "a.vcd", "--chip=pwm").stdout
    cli("check", "a.vcd", "--expect=B.PWM=25%")
    together(strip("A"), dimmer("B", high=500)).save(tmp_path / "b.vcd")
    cli("diff", "a.vcd", "b.vcd", status=1)
    (tmp_path / "b.vcd").replace(tmp_path / "a.vcd")
    cli("report", "a.vcd", "-o", "r.html", status=1)


def test_of_plain_chips_the_last_is_the_first_result(cli, board):
    (result,) = json.loads(cli("check", board, "--chip=i2c", "--chip=pca9685", "--format=json").stdout)["results"]
    assert (result["chip"], result["others"][0]["chip"]) == ("pca9685", "i2c")


def test_info_lists_every_chip_and_channel(cli, board):
    data = json.loads(cli("info", board, "--format=json").stdout)
    assert [one["name"] for one in (data["guess"], *data["guess"]["others"])] == ["i2c", "0x40", "0x41", "D4", "D6"]
    assert [channel["carries"] for channel in data["channels"]][2:4] == ["WS2812 pixels", "PWM at 977 Hz, 25%"]
