"""A user's own chip, from a TOML file."""

import ast
import json
import re

import pytest
from bench import Counter, EasyScale
from ledwire.harness import Emulator, UsageError, check, generate, record
from ledwire.harness.common.chips import chip_file_text, find_chip, parts

# Version 1 of the stored format. It must keep opening as it is.
VERSION_1 = """
version = 1
id = "mine"
family = "ratio-coded"
evidence = "datasheet"
source = "a datasheet"
frame = { data = "101CCCCC" }
code = { at_power_on = 4, after_shutdown = "reset" }
current = { first = "0 mA", last = "31 mA" }
[limits]
t_es_delay = { min = "100 µs" }
t_es_det = { min = "260 µs" }
t_es_win = { max = "1 ms" }
t_EOS = { min = "2 µs", symbol = "tEND" }
t_off = { max = "2.5 ms" }
"""


def own(tmp_path, chip="aw9364", old="", new=""):
    text = chip_file_text(find_chip(chip))
    assert old in text
    (tmp_path / "mine.toml").write_text(text.replace(old, new, 1).replace(chip, "mine"), "utf-8")
    return str(tmp_path / "mine.toml")


def test_version_1_opens(tmp_path):
    (tmp_path / "v1.toml").write_text(VERSION_1, "utf-8")
    bench = EasyScale(str(tmp_path / "v1.toml")).shows(LED=4).byte(0xA9, rest=900).shows(CODE=9, LED=9)
    assert bench.byte(0x21, end=1, rest=900).restart().shows(CODE=4).found() == ["error address", "error tEND"]


@pytest.mark.parametrize("chip", parts(), ids=lambda chip: chip.id)
@pytest.mark.parametrize("jitter", ["0%", "10%"])
def test_each_member_generates_a_legal_capture_that_records(chip, jitter, tmp_path):
    name = chip.registers[0].name
    generate(chip.id, [f"{name}=5", f"{name}=2", "off", f"{name}=3"], jitter=jitter).save(tmp_path / "a.vcd")
    result = record(tmp_path / "a.vcd", chip.id)
    assert (result.findings, result.final.registers) == ([], {name: 3})
    assert result.as_dict()["evidence"] == chip.evidence
    assert any(chip.evidence in line for line in result.assumptions)
    assert len(chip_file_text(chip).splitlines()) <= 45


def test_a_record_finds_the_description_from_its_own_folder(cli, tmp_path):
    (tmp_path / "board" / "traces").mkdir(parents=True)
    own(tmp_path / "board", old="20 mA", new="40 mA")
    cli("generate", "--chip", "board/mine.toml", "STEP=0", "-o", "board/traces/a.vcd")
    cli("record", "board/traces/a.vcd", "--chip", "board/mine.toml")
    assert 'chip = "../mine.toml"' in (tmp_path / "board/traces/a.ledwire.toml").read_text()
    (tmp_path / "board").rename(tmp_path / "moved")
    (result,) = json.loads(cli("check", "moved", "--format", "json").stdout)["results"]
    assert (result["chip"], result["final"]["led_ma"]["LED1"]) == ("mine", 40)


def test_a_live_emulator_takes_a_description(tmp_path):
    chip = Emulator(own(tmp_path))
    for time, level in (("0", 0), ("1ms", 1), ("2ms", 0), ("2.01ms", 1), ("3ms", 1)):
        chip.set(time, EN=level)
    assert chip.state.led_ma["LED1"] == 18.75


@pytest.mark.parametrize(
    ("chip", "old", "new", "message"),
    [
        ("aw9364", "steps =", "stps =", "`stps`: this key is unknown. Did you mean steps?"),
        ("aw9364", "steps = 16", "", "`steps`: it is missing. Add a line like steps = 16"),
        ("aw9364", "steps = 16", "frame = {}", "`frame`: this key is unknown"),
        ("aw9364", "version = 1", "version = 2\nnew = 1", "Upgrade ledwire"),
        ("aw9364", "T_OFF ", "# ", "`limits.T_OFF`: it is missing"),
        ("aw9364", '"20 us"', '"20 mA"', "`limits.T_SETUP.min`: cannot read '20 mA'"),
        ("aw9364", '"20 us"', "20", "`limits.T_SETUP.min`: it needs a unit"),
        ("aw9364", '"20 us"', "20 us", "not valid TOML"),
        ("aw9364", '{ min = "20 us" }', '"20 us"', "`limits.T_SETUP`: it must be a table"),
        ("aw9364", '"0.5 us"', '"0.6 ms"', "`limits.T_LO.min`: 0.6 ms is over the max of 500 us"),
        ("aw9364", '"500 us"', '"500 ms"', "`limits.T_LO`: a low this long shuts the chip down"),
        ("aw9364", '"20 mA"', '"75 V"', "`current.first`: a value in V needs `rset`"),
        ("aw9364", '"20 us"', '"20 us", symbol = "t_lo"', "two rules are called"),
        ("aw9364", '"AW9364"', '"\\u001b[2J"', "`name`: it must be one line"),
        ("aw9364", '"aw9364"', '"../up"', "`id`: cannot take"),
        ("aw9364", '"aw9364"', '"i2c"', "`id`: i2c is a chip of ledwire's own"),
        ("aw9364", "version", "#" * 70_000, "over the limit of 64 KiB"),
        ("tps61165", "0, 5, ", "0, ", "`current.table`: it has 31 entries. Give 32"),
        ("tps61165", "A00CCCCC", "A0C0CCCC", "`frame.data`: cannot take"),
        (
            "tps61165",
            "at_power_on = 31",
            "at_power_on = 32",
            "`code.at_power_on`: it must be a whole number of 0 to 31",
        ),
        ("tps61165", '"5 kHz"', '"500 kHz"', "`limits.f_PWM.min`: 500 kHz is over the max"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_description_names_the_file_the_key_and_the_remedy(tmp_path, chip, old, new, message):
    with pytest.raises(UsageError, match="mine.toml: .*" + re.escape(message)):
        find_chip(own(tmp_path, chip, old, new))


@pytest.mark.parametrize("chip", ["tps61165", "cat4004a"])
def test_no_value_and_no_missing_line_gives_a_crash(tmp_path, chip):
    text, capture = chip_file_text(find_chip(chip)), generate(chip, ["on", "off", "on"])
    values = [match.span(1) for match in re.finditer(r'= ("[^"]*"|\w+|\{.*\}|\[.*\])', text)]
    variants = [text[:start] + odd + text[end:] for start, end in values for odd in ("[]", "0", '"0 V"', "{}", "nan")]
    variants += [text.replace(line, "") for line in text.splitlines()]
    refused = 0
    for variant in variants:
        (tmp_path / "mine.toml").write_text(variant)
        try:
            check(capture, str(tmp_path / "mine.toml"))
        except UsageError:
            refused += 1
    assert len(variants) / 2 < refused < len(variants)


def test_its_text_stays_text(cli, tmp_path):
    text = '<b>{0}"""\\ + exit(3)'
    mine = own(tmp_path, old='"AW9364"', new=json.dumps(text))
    Counter("").step(2, low=600).capture().save(tmp_path / "a.vcd")
    assert text in cli("check", "a.vcd", "--chip", mine, status=1).stdout
    cli("report", "a.vcd", "--chip", mine, "-o", "a.html", status=1)
    assert "<b>{0}" not in (tmp_path / "a.html").read_text("utf-8")
    cli("install-decoders", "out", "--chip", mine)
    assert text in ast.get_docstring(ast.parse((tmp_path / "out/mine/__init__.py").read_text()))
    assert ast.literal_eval(ast.parse((tmp_path / "out/mine/pd.py").read_text()).body[-1].value.args[1])["name"] == text
    assert "mine" in cli("install-decoders", "out", "--remove").stdout


def test_an_unknown_chip_points_to_the_families_and_the_bare_bus():
    with pytest.raises(UsageError, match=r"--chip i2c.*step-counter"):
        find_chip("lm3697")


@pytest.mark.parametrize(
    ("chip", "old", "new"),
    [
        ("tps61165", '"3 V", max = "18 V" }\nabsolute_max = "20 V"\nuvlo = { typ = "2.2 V", max = "2.5 V" }',
         '"6 V", max = "60 V" }\nuvlo = { typ = "5 V" }'),
        ("tps61165", '{ min = "37 V", typ = "38 V", max = "39 V" }', '{ typ = "8 V" }'),
        ("cat4004a", 'max = "5.5 V"', 'max = "3.3 V"'),
    ],
)  # fmt: skip
def test_the_defaults_lie_inside_a_chips_own_ranges(tmp_path, chip, old, new):
    path = own(tmp_path, chip, old, new)
    assert check(generate(path, ["on", "wait=9ms"]), path, settings={"temp": "25C"}).findings == []


@pytest.mark.parametrize(
    ("chip", "old", "new", "says"),
    [
        ("aw9364", 'T_HI    = { min = "0.5 us" }', 'T_HI = { max = "75 us" }', "add T_LAT"),
        ("aw9364", "[limits]", '[limits]\nT_LAT = { max = "500 ms" }', "`limits.T_LAT`.*units"),
        ("tps61163a", ", gaps = false", "", "`frame.order`.*gaps = false"),
        ("tps61163a", "gaps = false", 'gaps = "no"', "`frame.gaps`.*true or false"),
        ("tps61165", '"20 V" }', '"0.3 V" }', "`levels.V_MAX`"),
    ],
)
def test_a_key_that_does_not_fit_the_rest(tmp_path, chip, old, new, says):
    with pytest.raises(UsageError, match=says):
        Emulator(own(tmp_path, chip, old, new))
