import pytest
from bench import Bench, Fan5616
from ledwire.harness import UsageError


@pytest.mark.parametrize(("rset", "ma"), [("7.8k", 20), ("15k6", 10), ("31.2 kΩ", 5), ("62400", 2.5)])
def test_table_1(rset, ma):
    Fan5616().shows(options={"settings": {"rset": rset}}, LED3=ma)


@pytest.mark.parametrize(("en2", "en1", "percent"), [(0, 0, 0), (0, 1, 33.3), (1, 0, 66.7), (1, 1, 100)])
def test_table_2(en2, en1, percent):
    Fan5616()(1000, EN2=en2, EN1=en1).shows(LED1=percent / 5)


@pytest.mark.parametrize(
    ("toggled", "steady", "percents"),
    [
        ("EN1", {"EN2": 0}, (3, 30)),
        ("EN1", {"EN2": 1}, (70, 97)),
        ("EN2", {"EN1": 0}, (6, 60)),
        ("EN2", {"EN1": 1}, (39, 93)),
        ("EN1 EN2", {}, (10, 90)),
    ],
)
def test_table_3(toggled, steady, percents):
    for high, percent in zip((10, 90), percents):
        ma = Fan5616()(**steady).pwm(toggled, 100, high, 20).state()["LED2"]
        # The table rounds to whole per cent, not always to the nearest.
        assert ma * 5 == pytest.approx(percent, abs=1.01)


@pytest.mark.parametrize(("vext", "ma"), [("0V", 22), ("0.6V", 2)])
def test_the_control_voltage_example(vext, ma):
    Fan5616().shows(options={"settings": {"r1": "78k", "r2": "7.8k", "vext": vext}}, LED1=ma)


@pytest.mark.parametrize(("rset", "legal"), [("3.9k", True), ("3.89k", False), ("78k", True), ("78.1k", False)])
def test_the_maximum_is_2_to_40_ma(rset, legal):
    assert Fan5616().found(settings={"rset": rset}) == ([] if legal else ["error R_SET"])


def test_a_control_voltage_needs_both_resistors():
    with pytest.raises(UsageError, match="all of r1, r2 and vext"):
        Fan5616().check(settings={"vext": "0.1V"})


def test_soft_start_counts_enabled_time():
    Fan5616().shows(1249, LED1=0).shows(1250, LED1=20)
    bench = Bench("fan5616", EN1=0, EN2=0)(1000).pwm("EN1 EN2", 20, 10, 100)
    (start,) = bench.events("soft-start")
    assert (start.end_ps - start.start_ps) / 10**6 == pytest.approx(500, abs=10)  # the text's example


def test_shutdown_takes_more_than_5_ms():
    Fan5616()(5000, EN1=0, EN2=0).shows(power="on")(1).shows(power="off")
    assert Fan5616()(5000, EN1=0, EN2=0)(1000, EN1=1).found(rate=10**6) == ["undecided shutdown"]


def test_two_pins_on_one_wire_give_one_finding():
    (finding,) = Fan5616()(30_000, EN1=0, EN2=0).pwm("EN1 EN2", 10, 5, 11).check().findings
    assert (finding.rule, finding.count) == ("f_PWM", 10)
