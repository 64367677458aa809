import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from bench import W5636, Bench, Bus, Fan5702, Fan5775
from ledwire.harness import check_all, generate, record
from tools import EXAMPLES, missing, program

STEPS = {
    "w5636": ["REG1=15", "REG2=9", "off"],
    "fan5775": ["FULL_MA=26", "pwm=30%", "wait=50ms", "pwm=60%", "wait=50ms"],
    "fan5616": ["pwm=20%", "wait=20ms", "pwm=100%", "EN1=0"],
    "lv52207": ["CODE=100", "pwm=50%", "wait=10ms", "CODE=7", "off"],
    "fan5702": ["GENERAL=0x1F", "wait=1ms", "CHA=40", "read=CHA", "wait=10ms"],
    "i2c": ["write=0x50:1", "read=0x50:2,3"],
}


def verdict(path):
    (outcome,) = check_all([path])
    return outcome


@pytest.fixture
def boot(tmp_path):
    generate("w5636", STEPS["w5636"]).save(tmp_path / "boot.vcd")
    record(tmp_path / "boot.vcd", "w5636")
    return tmp_path / "boot.vcd"


@pytest.mark.parametrize("chip", STEPS)
def test_other_jitter_and_another_start_time_still_pass(tmp_path, chip):
    generate(chip, STEPS[chip], jitter="3%").save(path := tmp_path / "a.vcd")
    record(path, chip)
    for seed in range(1, 9):
        generate(chip, [f"wait={seed}ms", *STEPS[chip]], jitter=f"{seed}%", seed=seed).save(path)
        assert verdict(path).passed, verdict(path)


@pytest.mark.parametrize(
    ("chip", "old", "new"),
    [("fan5616", "pwm=20%", "pwm=21%"), ("lv52207", "CODE=100", "CODE=101"), ("i2c", "50:1", "50:2")],
)
def test_a_small_change_fails(tmp_path, chip, old, new):
    generate(chip, STEPS[chip]).save(path := tmp_path / "a.vcd")
    record(path, chip)
    generate(chip, [step.replace(old, new) for step in STEPS[chip]]).save(path)
    assert [finding.rule for finding in verdict(path).findings] == ["behaviour"]


def test_a_change_shows_as_a_diff_and_recording_again_keeps_the_users_notes(cli, boot):
    sidecar = boot.with_name("boot.ledwire.toml")
    text = sidecar.read_text().replace('"power on",', '"power on",  # from the bootloader')
    sidecar.write_text(text.replace("expect = []", '# Ask the display team.\nowner = "bl"\nexpect = ["REG1=15@5ms"]'))
    generate("w5636", ["REG1=15", "REG2=8", "off"]).save(boot)
    shown = cli("check", ".", status=1).stdout
    assert "REG2: 8, was 9\n" in shown
    assert "current: 18 mA, was 20 mA\n" in shown
    cli("record", "boot.vcd", "--allow", "T_LO")
    cli("check", "boot.vcd")
    text = sidecar.read_text()
    assert all(kept in text for kept in ("# from the bootloader", "# Ask the display team.", 'owner = "bl"', "15@5ms"))
    assert tomllib.loads(text)["allow"] == ["T_LO"]
    assert sorted(path.name for path in boot.parent.iterdir()) == ["boot.ledwire.toml", "boot.vcd"]


def test_recording_a_finding_does_not_accept_it(cli, tmp_path):
    cli("generate", "--chip", "w5636", "REG1=15", "--timing", "T_DATADELAY=1.2ms", "-o", "late.vcd")
    assert "--allow T_DATADELAY" in cli("record", "late.vcd", "--chip", "w5636").stderr
    cli("check", "late.vcd", status=1)
    cli("record", "late.vcd", "--allow", "T_DATADELAY")
    assert "accepted error" in cli("check", "late.vcd").stdout


def test_a_new_expectation_replaces_the_old_and_an_allowed_finding_is_no_change(cli, boot):
    record(boot, expect=["REG1=1", "REG1=15@3ms"])
    record(boot, expect=["reg1=0"])
    assert tomllib.loads(boot.with_name("boot.ledwire.toml").read_text())["expect"] == ["REG1=15@3ms", "reg1=0"]
    generate("w5636", STEPS["w5636"], timing={"T_RESETDELAY": "1.8ms"}).save(boot)
    cli("check", ".", status=1)
    cli("check", ".", "--allow", "T_RESETDELAY")


def test_recording_a_folder_goes_on_past_a_bad_file(cli, boot):
    boot.with_name("a.vcd").touch()
    boot.with_name("copy.vcd").write_bytes(boot.read_bytes())
    boot.with_name("copy.ledwire.toml").write_bytes(boot.with_name("boot.ledwire.toml").read_bytes())
    assert "copy.vcd has no record" in cli("check", ".").stderr
    done = cli("record", ".", status=2)
    assert "a.vcd: the file is empty" in done.stderr
    assert "Recorded copy.vcd" in done.stdout


def test_a_record_that_begins_with_power_off_keeps_its_fresh_chip(tmp_path):
    bench = W5636.send(W5636.send(Bench("w5636", EN=0)(30)(50, EN=1), 1, 1), 2, 7)
    bench.capture().save(path := tmp_path / "a.sr", sample_rate="10MHz")
    record(path, "w5636", initial="reset")
    sidecar = path.with_name("a.ledwire.toml")
    sidecar.write_text(sidecar.read_text().replace('initial = "reset"\n', ""))
    assert (verdict(path).passed, verdict(path).final.led_ma["LEDA1"]) == (True, 20)


def test_a_warning_that_a_later_release_adds_or_drops_is_no_change(tmp_path):
    Fan5702().lit().pwm("EN", 1000, 500, 5).capture().save(path := tmp_path / "a.vcd")
    record(path, "fan5702")
    sidecar = path.with_name("a.ledwire.toml")
    assert '"warning pwm"' in sidecar.read_text()
    sidecar.write_text(sidecar.read_text().replace('"warning pwm"', '"warning t_SP"'))
    assert "+warning pwm" in verdict(path).diff
    sidecar.write_text(sidecar.read_text().replace("version = 3", "version = 1"))
    assert verdict(path).passed


def test_a_level_that_goes_from_beside_pwm_is_a_change(tmp_path):
    steps = ["pwm=30%", "pwm=100%", "pwm=60%", "wait=5ms"]
    generate("fan5775", steps, jitter="3%").save(path := tmp_path / "a.vcd")
    record(path, "fan5775")
    generate("fan5775", [step for step in steps if step != "pwm=100%"], jitter="3%").save(path)
    assert "missing: current all 20 mA" in str(verdict(path))


def test_a_long_record(tmp_path):
    steps = [f"write=0x50:{number % 256}" for number in range(2500)]
    generate("i2c", steps).save(path := tmp_path / "a.vcd")
    record(path, "i2c")
    generate("i2c", [*steps[:2400], "write=0x51:1", *steps[2400:]]).save(path)
    result = verdict(path)
    assert [text.partition(", ")[2] for text in result.differences] == ["new: write 0x51: 01"]
    assert result.diff[2:] == ["@@ step 2401 @@", "+write 0x51: 01"]
    record(path)
    assert verdict(path).passed


def test_settings_are_kept_and_two_captures_may_share_a_stem(boot):
    generate("fan5616", ["on"]).save(other := boot.with_suffix(".sr"), sample_rate="1MHz")
    record(other, "fan5616", settings={"rset": "15.6k", "temp": ["20C", "30C@2ms"]}, deglitch=1000)
    with ThreadPoolExecutor(2) as pool:
        outcomes = check_all([boot.parent], executor=pool)
    assert [(outcome.chip, outcome.verdict) for outcome in outcomes] == [("w5636", "pass"), ("fan5616", "pass")]
    assert outcomes[1].final.led_ma["LED1"] == 10


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 3", "version = 5", "Upgrade ledwire"),
        ("version = 3", "version = 4", "belongs in a table"),
        ("version = 3", "", "version = 1"),
        ("expect = []", "expect = [", "not valid TOML"),
        ("expect = []", "expect = 3", "`expect` must be a list"),
        ("expect = []", "expects = []", "Did you mean expect"),
        ("expect = []", 'expect = ["LED9=1"]', "boot.ledwire.toml: W-5636 has no"),
        ('chip = "w5636"', "", "names no `chip`"),
    ],
)
def test_a_broken_or_newer_record_is_refused_and_left_alone(cli, boot, old, new, words):
    sidecar = boot.with_name("boot.ledwire.toml")
    sidecar.write_text(broken := sidecar.read_text().replace(old, new))
    assert words in verdict(boot).message
    cli("record", "boot.vcd", status=2)
    assert sidecar.read_text() == broken


@pytest.mark.parametrize("flags", [[], ["-n", "2"]])
def test_the_pytest_plugin(boot, flags):
    generate("w5636", ["REG1=14"]).save(other := boot.with_name("other.vcd"))
    record(other, "w5636")
    generate("w5636", ["REG1=13"]).save(other)
    done = subprocess.run([sys.executable, "-m", "pytest", *flags], cwd=boot.parent, capture_output=True, text=True)
    assert "1 failed, 1 passed" in done.stdout
    assert "REG1: 13, was " in done.stdout
    assert "pytest_plugin.py" not in done.stdout


def test_the_plugin_imports_nothing_heavy():
    code = "import sys, ledwire.harness.records.pytest_plugin; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    ours = {name for name in loaded if name.startswith("ledwire.") or name == "numpy"}
    assert ours == {"ledwire.harness", "ledwire.harness.records", "ledwire.harness.records.pytest_plugin"}


def test_the_example_firmware_still_behaves_as_recorded(tmp_path):
    program("avr-gcc", "gcc-avr"), program("simavr")
    for header, package in (
        ("/usr/include/simavr/avr/avr_mcu_section.h", "libsimavr-dev"),
        ("/usr/lib/avr/include", "avr-libc"),
    ):
        if not Path(header).exists():
            missing(f"needs {header} (Debian package {package})")
    subprocess.run(["sh", EXAMPLES / "firmware" / "record.sh", tmp_path], check=True)
    for sidecar in EXAMPLES.glob("*.ledwire.toml"):
        (tmp_path / sidecar.name).write_bytes(sidecar.read_bytes())
    assert [outcome.verdict for outcome in check_all([tmp_path])] == ["pass"] * 12


@pytest.mark.parametrize(("version", "passes"), [(2, True), (3, False)])
def test_an_older_record_outlives_an_error_that_the_analyzers_clock_explains(tmp_path, version, passes):
    Fan5775().pwm("EN", 10_000.5, 5000, 12).capture(10**7).save(tmp_path / "a.sr")
    sidecar = Path(record(tmp_path / "a.sr", "fan5775", allow=["f_PWM"]).record)
    text = sidecar.read_text().replace("version = 3", f"version = {version}")
    sidecar.write_text(text.replace('    "power on",\n', '    "power on",\n    "error f_PWM",\n'))
    assert check_all(sidecar)[0].passed == passes


def test_fail_on_wins_over_a_records_strict(cli, tmp_path):
    W5636().send(1, 1, rest=1700).send(2, 7).capture().save(tmp_path / "a.vcd")  # a warning
    cli("record", "a.vcd", "--chip=w5636", "--strict")
    cli("check", "a.vcd", status=1)
    cli("check", "a.vcd", "--fail-on=error")
    cli("record", "a.vcd", "--fail-on=error")
    cli("check", "a.vcd")


def test_a_finding_that_goes_further_than_allowed_is_not_also_missing(tmp_path):
    def save(low):
        bench = Bus().start()
        for bit in (1, 0, 1, 0, 0, 0, 0, 0, 0):
            bench(0.4, SCL=0)(low - 0.4, SDA=bit)(3 - low, SCL=1)
        bench.stop().capture().save(path)

    path = tmp_path / "a.vcd"
    save(1.25)
    record(path, settings={"i2c_mode": "fast"}, allow=["t_LOW=1.2us"])
    save(1.1)
    (difference,) = verdict(path).differences
    assert difference.endswith("t_LOW, further than allowed")
