import pytest
from bench import W5636, Fan5616, Fan5702, Fan5775, Lv52207


@pytest.mark.parametrize(
    ("bench", "settings", "corner", "words"),
    [
        (Fan5775()(31_000, EN=0)(5000, EN=1), {}, "min", "EN low for 30 ms"),
        (Fan5775()(34_000, EN=0)(5000, EN=1), {}, "max", "EN low for 33 ms"),
        (W5636().lit()(1200, EN=0)(3000, EN=1), {}, "max", "EN low for 1 ms"),
        (Lv52207(high=1200).send(10), {}, "max", "CODE=10"),
        (Fan5702().lit()(9000), {"vin": ["2.3V@3ms", "3.6V@4ms"]}, "min", "lockout"),
        (Fan5616()(6000, EN1=0, EN2=0)(300, EN1=1)(6000, EN1=0), {}, "max", "soft start"),
    ],
)
def test_firmware_that_depends_on_the_part_gets_a_warning(bench, settings, corner, words):
    (warning,) = [f for f in bench.check(corners=True, settings=settings).findings if f.rule == "corner"]
    assert warning.severity == "warning"
    assert f"a {corner} part" in warning.message
    assert words in warning.message


def test_the_same_outcome_at_another_time_is_listed_but_no_warning():
    result = Fan5775()(40_000, EN=0)(5000, EN=1).check(corners=True, strict=True)
    assert result.passed
    spans = [(one["corner"], one["start_s"], one["end_s"]) for one in result.as_dict()["corners"]]
    assert spans == [("min", 0.033, 0.036), ("max", 0.036, 0.039)]


@pytest.mark.parametrize(("corner", "us"), [("min", 200), ("typ", 250), ("max", 500)])
def test_one_corner_alone(corner, us):
    options = {"settings": {"corner": corner}}
    Fan5616().shows(1000 + us - 1, options, LED1=0).shows(1000 + us, options, LED1=20)
