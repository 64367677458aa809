"""What the text says first, and what it leaves to --verbose. The traces are simulated."""

import re
import shutil

import pytest
from in_process import cli_in_process  # noqa: F401
from ledwire.harness import generate
from tools import EXAMPLES


@pytest.fixture(autouse=True)
def examples(tmp_path):
    shutil.copy(EXAMPLES / "w5636_good.vcd", tmp_path / "good.vcd")
    shutil.copy(EXAMPLES / "w5636_late_data.vcd", tmp_path / "late.vcd")


@pytest.fixture
def bus(tmp_path):
    """Ten transfers whose clock is too fast for standard mode, and whose START hold is on its limit."""
    steps, timing = ["write=0x50:1"] * 10, {"f_SCL": "105kHz", "t_HD;STA": "4us"}
    capture = generate("i2c", steps, timing=timing, settings={"i2c_mode": "standard"})
    capture.save(tmp_path / "bus.sr", sample_rate="20MHz")
    return str(tmp_path / "bus.sr")


def test_a_pass_is_short_and_opens_with_the_leds(cli):
    brief, whole = (cli("check", "good.vcd", "--chip=w5636", *flags).stdout for flags in ([], ["--verbose"]))
    assert " mA" in brief.splitlines()[1]
    assert len(brief.splitlines()) <= 16 < len(whole.splitlines())
    assert ("Default settings" in brief, "Default settings" in whole) == (False, True)


def test_a_default_that_sets_the_current_is_shown(cli, tmp_path):
    generate("fan5616", ["on"]).save(tmp_path / "a.vcd")
    assert "rset=7.8k" in cli("check", str(tmp_path / "a.vcd"), "--chip=fan5616").stdout


def test_an_error_before_the_range_stands_above_the_table(cli):
    text = cli("check", "late.vcd", "--chip=w5636", "--to=5ms").stdout
    assert text.index("T_DATADELAY did not hold") < text.index("  rule ")


def test_check_and_decode_give_a_fault_the_same_time(cli):
    (checked,) = re.findall(r"T_DATADELAY  at ([\d.]+) ms", cli("check", "late.vcd", status=1).stdout)
    (decoded,) = re.findall(r"([\d.]+) ms  error", cli("decode", "late.vcd").stdout)
    assert float(checked) == pytest.approx(float(decoded), abs=0.001)


def test_a_frequencys_margin_is_a_frequency(cli, bus):
    assert re.search(r"f_SCL .* -5(\.\d+)? kHz  warning ×10\n", cli("check", bus).stdout)


def test_decode_gives_a_warning_once_and_undecided_findings_in_a_note(cli, bus):
    brief, whole = cli("decode", bus), cli("decode", bus, "--verbose")
    assert (brief.stdout.count("f_SCL"), whole.stdout.count("f_SCL")) == (1, 10)
    assert ("undecided" in brief.stdout, "undecided" in whole.stdout) == (False, True)
    assert "f_SCL 9 times" in brief.stderr
    assert "t_HD;STA 10 times" in brief.stderr


def test_decode_gives_a_repeated_error_a_short_line(cli, bus):
    text = cli("decode", bus, "--set=i2c_mode=standard").stdout
    assert (text.count("allowed at most 100 kHz"), text.count("f_SCL: again, 10")) == (1, 9)


def test_diff_takes_a_range(cli):
    assert cli("diff", "good.vcd", "late.vcd", status=1).stdout.startswith("DIFFERENT")
    assert cli("diff", "good.vcd", "late.vcd", "--to=5ms").stdout.startswith("SAME")
    assert "T_DATADELAY did not hold" in cli("diff", "good.vcd", "late.vcd", "--to=5ms").stdout


def test_diff_of_a_few_periods_of_pwm_keeps_their_current(cli):
    pair = [str(EXAMPLES / f"fan5616_{name}.vcd") for name in ("good", "slow_pwm")]
    assert "missing: current" not in cli("diff", *pair, "--from=20ms", "--to=30ms", status=1).stdout


def test_a_supply_in_lockout_is_not_said_to_be_in_range(cli):
    _, table = cli("check", "good.vcd", "--set=vin=1.8V@10ms", "--verbose", status=1).stdout.split("\n  rule ")
    rules = [line.split()[0] for line in table.splitlines() if line]
    assert "UVLO" in rules
    assert "VIN" not in rules


def test_no_help_is_cut_off(cli):
    _, commands = cli("--help").stdout.split("Commands:")
    assert "...\n" not in commands
