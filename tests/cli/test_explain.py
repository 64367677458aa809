"""`ledwire explain`, and the index of rules that is made from the same text."""

import ast
import runpy
import subprocess
import sys

import pytest
from in_process import cli_in_process  # noqa: F401
from ledwire.emulators.registry import named_parts
from ledwire.harness.common.chips import all_chips
from ledwire.harness.explain.explanations import explanations
from ledwire.harness.explain.texts import all_texts, text_of
from tools import ROOT

CHIPS = (*all_chips(), *named_parts())


def flowing(text):
    return " ".join(text.split())


@pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.id)
def test_every_rule_has_a_text(chip):
    """A new rule needs its effect and its causes in harness/explain/prose/."""
    texts = {rule.symbol: text_of(chip, rule) for rule in chip.rules}
    assert [symbol for symbol, text in texts.items() if not (text and text.effect and text.causes)] == []


def test_every_text_has_a_rule():
    told = {(one.text, one.symbol) for one in explanations()}
    assert [symbol for text in all_texts() for symbol in text.symbols if (text, symbol) not in told] == []


def test_a_rule_that_chips_word_differently_has_a_meaning_for_all():
    assert [one.symbol for one in explanations() if not one.meaning] == []


def test_no_remedy_has_a_gap_for_a_measurement():
    remedies = [remedy.text for one in explanations() for remedy in one.remedies]
    assert "Wait longer before the next command." in remedies
    assert [remedy for remedy in remedies if "{" in remedy or " by." in remedy or " by," in remedy] == []


def test_every_finding_of_the_harness_has_a_text():
    lines = [line for path in (ROOT / "harness").rglob("*.py") for line in path.read_text("utf-8").splitlines()]
    names = {ast.literal_eval(line.removeprefix("RULE = ")) for line in lines if line.startswith("RULE = ")}
    assert names == {one.symbol for one in explanations() if not one.chips}


def test_the_index_of_rules_is_current():
    """`make docs` rewrites it."""
    script = runpy.run_path(str(ROOT / "docs" / "update_rules.py"))
    index = script["PAGE"].read_text("utf-8")
    assert index == script["page"]()
    assert index.count("| `t_BUF` |") == 1


def test_a_rule_is_told_with_its_limit_effect_causes_and_remedy(cli):
    said = flowing(cli("explain", "T_DATADELAY").stdout)
    assert said.startswith("T_DATADELAY: from an address to its data")
    assert "Chip w5636 Limit 500 µs to 1 ms Severity error Source " in said
    assert "When it is broken If the data comes late, the chip clears the register" in said
    assert "Usual causes - An interrupt" in said
    assert "Too long: Mask interrupts" in said


@pytest.mark.parametrize("typed", ["t_SU;DAT", "T_su;dat", "t_su_dat", "tSUDAT"])
def test_a_name_matches_in_any_case_and_without_its_punctuation(cli, typed):
    assert cli("explain", typed).stdout.startswith("t_SU;DAT: data set-up\n")


def test_a_bus_limit_is_given_for_each_mode_that_the_chip_has(cli):
    slower = "standard mode: at least 4.7 µs fast mode: at least 1.3 µs"
    assert f"{slower} fast-plus mode: at least 500 ns Severity" in flowing(cli("explain", "t_BUF").stdout)
    assert f"{slower} Severity" in flowing(cli("explain", "t_LOW", "--chip=fan5702").stdout)


def test_a_shared_rule_is_told_once_with_each_chips_limit(cli):
    said = cli("explain", "f_PWM").stdout
    assert said.count("When it is broken") == 1
    assert "fan5775: 100 Hz to 1.6 kHz" in said
    assert "fan5616: 200 Hz to 50 kHz" in said
    assert "fan5616: every high reaches 1.6 V" in cli("explain", "V_IH").stdout


def test_a_remedy_names_the_limit_of_its_own_side(cli):
    said = cli("explain", "f_PWM", "--chip=fan5775").stdout
    assert "Lower the PWM frequency to 1.6 kHz or less." in said
    assert "Raise the PWM frequency to 100 Hz or more." in said
    assert "Lengthen" not in cli("explain", "Tl0").stdout
    assert "Shorten" not in cli("explain", "Tw0").stdout


def test_a_symbol_with_two_meanings_has_a_text_for_each(cli):
    said = cli("explain", "t_LOW").stdout
    assert said.startswith("t_LOW has 2 meanings.")
    assert "t_LOW: SCL low" in said
    assert "t_LOW: a low on SEL" in said
    assert "SCL" not in cli("explain", "t_LOW", "--chip=fan5775").stdout


@pytest.mark.parametrize("name", ["expect", "corner", "behaviour"])
def test_a_finding_that_is_no_chips_rule_is_explained(cli, name):
    assert "What to do" in cli("explain", name, "--chip=w5636").stdout


def test_with_no_rule_they_are_listed(cli):
    assert {"T_DATADELAY", "t_BUF", "T0H", "expect"} <= set(cli("explain").stdout.replace(",", "").split())
    of_one_chip = flowing(cli("explain", "--chip=sk6812").stdout)
    assert "T0H the high of a 0 bit" in of_one_chip
    assert "t_BUF" not in of_one_chip


def test_a_chip_file_has_its_own_symbols_and_limits(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(
        cli("chips", "aw9364", "--format=toml")
        .stdout.replace('"aw9364"', '"pca9633"')  # another chip's id must not bring that chip's texts
        .replace('{ min = "0.5 us" }', '{ min = "7 us", symbol = "t_gap" }'),
        "utf-8",
    )
    said = flowing(cli("explain", "t_gap", "--chip=mine.toml").stdout)
    assert "Chip pca9633 Limit at least 7 µs" in said
    assert "STEP becomes unknown" in said


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["t_datadely"], "Did you mean T_DATADELAY?"),
        (["t_datadely", "--chip=w5636"], "Did you mean T_DATADELAY?"),
        (["T_DATADELAY", "--chip=i2c"], "These chips have it: w5636."),
        (["t_SU"], '"t_SU;STA" or "t_SU;STO" or "t_SU;DAT"'),
        (["w5636"], "`ledwire explain --chip w5636`"),
        ([""], "`ledwire explain` lists them."),
        (["t_LOW", "--chip=w5363"], "Did you mean w5636?"),
    ],
)
def test_a_mistake_gets_advice(cli, arguments, advice):
    assert advice in cli("explain", *arguments, status=2).stderr


@pytest.mark.parametrize("arguments", [[], ["address"], ["V_IH"], ["--chip=pca9685"]])
def test_it_wraps_to_the_terminal(cli, arguments):
    assert max(map(len, cli("explain", *arguments, COLUMNS="60").stdout.splitlines())) <= 60


def test_check_does_not_load_the_texts():
    code = "import sys, ledwire.cli.commands.check; print([name for name in sys.modules if 'explain' in name])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
