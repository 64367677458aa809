"""Where the verdict stands, and how undecided findings stay out of its way. The traces are simulated."""

import json

import pytest
from bench import W5636, Pca9685
from in_process import cli_in_process  # noqa: F401
from ledwire import check, generate
from ledwire.cli.views import check_text, terminal
from tools import ROOT

EXAMPLES = ROOT / "docs" / "examples"


def standard_bus(path, **timing):
    capture = generate("i2c", ["write=0x50:1"] * 10, timing=timing, settings={"i2c_mode": "standard"})
    capture.save(path, sample_rate="20MHz")
    return path


@pytest.fixture
def on_its_limit(tmp_path):
    return standard_bus(tmp_path / "close.sr", **{"t_HD;STA": "4us"})


@pytest.fixture
def too_fast(tmp_path):
    return standard_bus(tmp_path / "fast.sr", f_SCL="105kHz")


def test_an_undecided_finding_is_one_line_after_the_table(cli, on_its_limit):
    lines = cli("check", "close.sr").stdout.splitlines()
    assert lines[0] == "PASS  close.sr as I2C: no errors or warnings"
    assert lines[-1] == (
        "undecided  At 20 MHz (±50 ns), t_HD;STA is too close to its limit to judge. Sample at 200 MHz."
    )
    (row,) = [line for line in lines if line.startswith("  t_HD;STA")]
    assert row.split()[-3:] == ["4", "µs", "undecided"]  # with no margin


def test_it_stays_in_the_json(cli, on_its_limit):
    (result,) = json.loads(cli("check", "close.sr", "--format=json").stdout)["results"]
    assert [(one["rule"], one["severity"], one["count"]) for one in result["findings"]] == [
        ("t_HD;STA", "undecided", 10)
    ]


def test_where_it_fails_the_check_it_is_told_in_full(cli, on_its_limit):
    text = cli("check", "close.sr", "--strict", status=1).stdout
    assert text.startswith("FAIL  close.sr as I2C: 1 undecided\n")
    assert text.index("10 times in all") < text.index("  rule ")


def test_a_pass_with_warnings_says_why_it_passes(cli, too_fast):
    text = cli("check", "fast.sr").stdout
    assert text.startswith("PASS  fast.sr as I2C: 1 warning\n")
    assert "breaks" not in text
    assert "suits fast mode, but not standard mode" in text
    assert "breaks standard mode" in cli("check", "fast.sr", "--set=i2c_mode=standard", status=1).stdout


def test_only_a_clean_pass_is_green(monkeypatch, too_fast, on_its_limit):
    monkeypatch.setattr(terminal, "has_colour", lambda: True)
    assert check_text.headline(check(on_its_limit)).startswith("\x1b[32m")
    assert check_text.headline(check(too_fast)).startswith("\x1b[33m")


def test_the_lists_of_rules_are_left_to_verbose(cli, on_its_limit):
    assert "stuck" not in cli("check", "close.sr").stdout
    assert "stuck" in cli("check", "close.sr", "--verbose").stdout


@pytest.mark.parametrize("name", ["board.vcd", "dark_backlight.vcd"])
def test_a_long_result_ends_in_its_verdict(cli, name):
    lines = cli("check", EXAMPLES / name, status=1, COLUMNS="80").stdout.splitlines()
    assert len(lines) > 24
    assert lines[-1] == f"FAIL  {name}: 1 error"


def test_a_short_result_gives_its_verdict_once(cli, on_its_limit):
    assert cli("check", "close.sr").stdout.count("PASS") == 1


def test_the_headline_warns_of_missed_pulses(cli, tmp_path):
    """Pulses of 10 µs, sampled every 10 µs."""
    W5636().lit().capture().save(tmp_path / "a.sr", sample_rate="100kHz")
    assert cli("check", "a.sr", "--chip=w5636", "-q").stdout.endswith("; pulses may have been missed\n")


def test_the_last_line_names_the_chip_that_nothing_reaches(cli):
    chips = ["--chip=a=pca9685@0x40", "--chip=b=pca9685@0x47"]
    assert cli("check", EXAMPLES / "board.vcd", *chips, "-v", status=1).stdout.endswith("nothing reaches b\n")


def test_a_boards_row_tells_of_an_led_that_has_gone_out(cli, tmp_path):
    bench = Pca9685().write(0xFE, 30).wake().channel(0, 0, 3072, wait=20_000).channel(0, 0, 0x1000)
    bench.capture().save(tmp_path / "a.vcd")
    assert "PCA9685  LED0 up to 75%, then 0%  ok" in cli("check", "a.vcd").stdout


@pytest.mark.parametrize("columns", [60, 80])
@pytest.mark.parametrize("command", ["check", "check -v", "info", "diff board.vcd"])
def test_no_line_is_wider_than_the_terminal(cli, tmp_path, command, columns):
    (tmp_path / "board.vcd").write_bytes((EXAMPLES / "board.vcd").read_bytes())
    status = 1 if command.startswith("check") else 0
    lines = cli(*command.split(), "board.vcd", status=status, COLUMNS=str(columns)).stdout.splitlines()
    assert len(lines) > 5
    assert [line for line in lines if len(line) > columns] == []
