"""Expectations of a range of time, a pulse width, a run of outputs, a colour's tolerance and a frame rate."""

import pytest
from ledwire import UsageError, check, generate, record

DIP = ["pwm=30%@2kHz", "wait=50ms", "pwm=10%@2kHz", "wait=20ms", "pwm=30%@2kHz", "wait=50ms"]
SERVOS = ["frequency=50Hz", "LED0=7.5%", "LED1=7.5%", "LED2=100%", "wait=5ms"]
STRIP = ["frame=#ff0000*3,#102030,#000000*4"]


def misses(chip, steps, expectation, **options):
    result = check(generate(chip, steps), chip, expect=[expectation], **options)
    return [(one.severity, one.cause) for one in result.findings if one.rule == "expect"]


@pytest.mark.parametrize(
    ("chip", "steps", "expectation"),
    [
        ("pwm", DIP, "PWM=30%@10ms..40ms"),
        ("pwm", DIP, "PWM=30%@90ms.."),
        ("pwm", DIP, "PWM=20%+-10.5%@10ms..110ms"),
        ("pwm", DIP, "PWM=150us@10ms..40ms"),
        ("pwm", DIP, "PWM=50us@65ms"),
        ("pwm", DIP, "frequency=2kHz@10ms..110ms"),
        ("pca9685", SERVOS, "LED0-1=1.5ms"),
        ("pca9685", SERVOS, "LED1-LED0=1.45ms+-60us"),
        ("pca9685", SERVOS, "led3-15=0ms"),
        ("w5636", ["REG1=15", "REG2=9"], "LEDA1-LEDC2=20mA"),
        ("ws2812", STRIP, "PIXEL0-2=#ff0000"),
        ("ws2812", STRIP, "PIXEL3=#121e30+-2"),
    ],
)
def test_one_that_is_met(chip, steps, expectation):
    assert misses(chip, steps, expectation) == []


@pytest.mark.parametrize(
    ("chip", "steps", "expectation", "words"),
    [
        ("pwm", DIP, "PWM=30%@10ms..110ms", "PWM is 10% from 5"),
        ("pwm", DIP, "PWM=150us@10ms..110ms", "PWM is 50 µs from 5"),
        ("pwm", DIP, "PWM=30%@60ms..65ms", "PWM is 10% from 60 ms to 65 ms"),
        ("pca9685", SERVOS, "LED0=1.6ms", "LED0 is 1.498 ms at the end; expected 1.6 ms ±1%"),
        (
            "pca9685",
            SERVOS,
            "LED0-3=1.5ms",
            "LED2 is always high at the end; expected 1.5 ms ±1%. Of LED0 to LED3, 2 differ",
        ),
        ("ws2812", STRIP, "PIXEL0-3=#ff0000", "PIXEL3 is #102030"),
        ("ws2812", STRIP, "PIXEL4-999999999=#000000", "PIXEL8 is unknown"),
        ("ws2812", STRIP, "PIXEL3=#131e30+-2", "expected #131e30 ±2"),
        ("ws2812", STRIP, "PIXEL3=#10203000+-255", "PIXEL3 is #102030"),
        ("ws2812", STRIP, "frame_rate=60Hz", "unknown, since that takes two frames"),
    ],
)
def test_one_that_is_missed(chip, steps, expectation, words):
    ((severity, cause),) = misses(chip, steps, expectation)
    assert severity == "error"
    assert words in cause


def test_a_pixel_of_a_matrix_is_named_by_row_and_column():
    ((_, cause),) = misses("ws2812", STRIP, "PIXEL4=#ffffff", settings={"width": 4, "layout": "serpentine"})
    assert cause.startswith("PIXEL4 (row 1, column 3) is #000000")


def test_the_frame_rate_of_a_range_falls_when_the_frames_stop():
    capture = generate("ws2812", [*["frame=#102030*8", "wait=10ms"] * 20, "wait=200ms"], timing={"reset": "760us"})
    for expectation, verdict in [  # 240 µs of bits, the reset and the wait make 11 ms
        ("frame_rate=90.9Hz", "pass"),
        ("frame_rate=100Hz+-5%", "fail"),
        ("frame_rate=90.9Hz@20ms..200ms", "pass"),
        ("frame_rate=90.9Hz+-10%@20ms..400ms", "fail"),
    ]:
        assert check(capture, "ws2812", expect=[expectation]).verdict == verdict, expectation


def test_throughout_follows_the_switching_current_with_instant():
    steps = ["pwm=50%@1kHz", "wait=30ms"]
    assert misses("fan5775", steps, "LED1=10mA@15ms..25ms") == []
    assert misses("fan5775", steps, "LED1=10mA@15ms..25ms", instant=True) != []


def test_a_change_within_a_sample_of_the_ranges_end_is_undecided(tmp_path):
    generate("w5636", ["REG1=15", "wait=5ms", "REG1=0"]).save(path := tmp_path / "a.sr", sample_rate="1MHz")
    (miss,) = [one for one in check(path, "w5636", expect=["REG1=15@6ms.."]).findings if one.rule == "expect"]
    assert miss.severity == "error"
    for later_ps, severities in [(-1, []), (0, ["undecided"]), (2_000_000, ["error"])]:
        result = check(path, "w5636", expect=[f"REG1=15@6ms..{miss.start_ps + later_ps}ps"])
        assert [one.severity for one in result.findings if one.rule == "expect"] == severities


@pytest.mark.parametrize(
    ("chip", "expectation", "words"),
    [
        ("pwm", "PWM=30%@9ms..8ms", "ends before it begins"),
        ("pwm", "PWM=30%@1..2ms", "unit"),
        ("pwm", "PWM=30%@1ms..9s", "outside the capture"),
        ("pwm", "frame_rate=60Hz", "has no LED, register or state"),
        ("pca9633", "LED0=1ms", "no one width"),
        ("pca9685", "LED0-16=0%", "LED0-15"),
        ("ws2812", "PIXEL0=#000000+-2%", "0 to 255"),
        ("ws2812", "frame_rate=60Hz@1ms", "Give no time"),
    ],
)
def test_one_that_cannot_be_read(tmp_path, chip, expectation, words):
    generate(chip, ["wait=10ms"]).save(path := tmp_path / "a.sr", sample_rate="1MHz")
    with pytest.raises(UsageError, match=words):
        check(path, chip, expect=[expectation])


@pytest.mark.parametrize(
    ("expectation", "version"),
    [("PIXEL0=#ff0000", 3), ("PIXEL0-2=#ff0000", 4), ("PIXEL0=#ff0000+-1", 4), ("PIXEL0=#ff0000@2ms..3ms", 4)],
)
def test_a_record_is_of_version_4_only_for_a_new_form(tmp_path, expectation, version):
    generate("ws2812", [*STRIP, "wait=5ms"]).save(path := tmp_path / "a.vcd")
    assert record(path, "ws2812", expect=[expectation]).passed
    assert f"version = {version}\n" in path.with_suffix(".ledwire.toml").read_text("utf-8")
