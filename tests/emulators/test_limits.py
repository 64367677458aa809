"""Every datasheet limit: just inside, at, and just outside."""

import re

import pytest
from bench import W5636, Bus, Lv52207, found
from ledwire.harness import check, generate
from ledwire.harness.common.chips import all_chips

STEPS = {
    "w5636": ["REG1=15", "REG2=9", "off", "on"],
    "fan5775": ["FULL_MA=27", "pwm=50%", "off", "on"],
    "fan5616": ["pwm=50%"],
    "lv52207": ["CODE=10", "CODE=11", "pwm=50%", "off"],
    "fan5702": ["GENERAL=1", "read=CHA", "pwm=50%"],
}
MIN, MAX = 1, -1  # the direction that leads inside
TIMES_NS = [
    ("w5636", "T_SETUP", MIN, 10_000),
    ("w5636", "T_SETUP", MAX, 100_000),
    ("w5636", "T_SETUP", MIN, 2_000_000),
    ("w5636", "T_LO", MIN, 200),
    ("w5636", "T_LO", MAX, 100_000),
    ("w5636", "T_HI", MIN, 200),
    ("w5636", "T_DATADELAY", MIN, 500_000),
    ("w5636", "T_DATADELAY", MAX, 1_000_000),
    ("w5636", "T_RESETDELAY", MIN, 2_000_000),
    ("w5636", "T_OFF", MIN, 1_500_000),
    ("fan5775", "t_INIT", MIN, 120_000),
    ("fan5775", "t_LOW", MIN, 2_000),
    ("fan5775", "t_LOW", MAX, 25_000),
    ("fan5775", "t_HIGH", MIN, 2_000),
    ("fan5775", "t_HIGH", MAX, 25_000),
    ("fan5775", "t_SHUTDOWN", MAX, 30_000_000),
    ("fan5775", "t_SHUTDOWN", MIN, 36_000_000),
    ("fan5775", "t_ON", MIN, 5_000),
    ("lv52207", "Tsel", MAX, 1_000_000),
    ("lv52207", "Tstart", MIN, 2_000),
    ("lv52207", "Th0", MIN, 2_000),
    ("lv52207", "Tl1", MIN, 2_000),
    ("lv52207", "Tl0", MAX, 360_000),
    ("lv52207", "Tend", MIN, 2_000),
    ("lv52207", "Tend", MAX, 360_000),
    ("lv52207", "Toffen", MIN, 2_500_000),
    ("lv52207", "Dminpwm", MIN, 900),  # of 100 µs
    ("fan5702", "t_ON", MIN, 15_000),
]
FREQUENCIES_HZ = [
    ("fan5775", "f_PWM", MIN, 100),
    ("fan5775", "f_PWM", MAX, 1600),
    ("fan5616", "f_PWM", MIN, 200),
    ("fan5616", "f_PWM", MAX, 50_000),
    ("lv52207", "Fpwm", MIN, 300),
    ("lv52207", "Fpwm", MAX, 100_000),
    ("fan5702", "f_PWM", MAX, 20_000),
    ("fan5702", "f_SCL", MAX, 400_000),
]
I2C_NS = {  # UM10204: standard, fast, fast-plus
    "t_LOW": (4700, 1300, 500),
    "t_BUF": (4700, 1300, 500),
    "t_HIGH": (4000, 600, 260),
    "t_HD;STA": (4000, 600, 260),
    "t_SU;STO": (4000, 600, 260),
    "t_SU;DAT": (250, 100, 50),
    "t_HD;DAT": (3450, 900, 450),
}


def rules_broken(chip, steps, rule, value, settings=None):
    capture = generate(chip, steps, timing={rule: value}, settings=settings)
    return {finding.rule for finding in check(capture, chip, settings=settings or {}).findings}


def around(inward, limit, step=1):
    return limit + inward * step, limit, limit - inward * step


@pytest.mark.parametrize(("chip", "rule", "inward", "ns"), TIMES_NS)
def test_times(chip, rule, inward, ns):
    steps = STEPS[chip][2:] if rule == "Tsel" else STEPS[chip]  # after a missed detection a frame is a second fault
    assert [rules_broken(chip, steps, rule, f"{value}ns") for value in around(inward, ns)] == [set(), set(), {rule}]


@pytest.mark.parametrize(("chip", "rule", "inward", "hz"), FREQUENCIES_HZ)
def test_frequencies(chip, rule, inward, hz):
    broken = [rules_broken(chip, STEPS[chip], rule, f"{value}Hz") for value in around(inward, hz, hz / 1000)]
    assert broken == [set(), set(), {rule}]


@pytest.mark.parametrize(("rule", "ns"), [("Tw0", 100_000), ("Tw1", 260_000)])
def test_detection_times(rule, ns):
    assert [rules_broken("lv52207", ["on"], rule, f"{value}ns") for value in around(MIN, ns)] == [set(), set(), {rule}]


@pytest.mark.parametrize(
    ("chip", "rule", "ns", "outside"),
    [
        ("w5636", "T_HI", 100_000, "T_DATADELAY"),
        ("lv52207", "Th1", 360_000, "frame"),
        ("lv52207", "Th0", 180_000, "Th0"),
    ],
)
def test_maxima_past_which_a_pulse_means_something_else(chip, rule, ns, outside):
    inside, at, over = (rules_broken(chip, STEPS[chip][1:2], rule, f"{value}ns") for value in around(MAX, ns))
    assert inside == at == set()
    assert outside in over


@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize("rule", I2C_NS)
def test_i2c_times(rule, column):
    settings = {"i2c_mode": ("standard", "fast", "fast-plus")[column]}
    values = around(MAX if rule == "t_HD;DAT" else MIN, I2C_NS[rule][column])
    broken = [rules_broken("i2c", ["write=0x40:0x5A"] * 2, rule, f"{value}ns", settings) for value in values]
    assert broken == [set(), set(), {rule}]


@pytest.mark.parametrize(("mode", "ns"), [("standard", 4700), ("fast", 600)])
def test_repeated_start_set_up(mode, ns):
    broken = [rules_broken("fan5702", ["read=CHA"], "t_SU;STA", f"{v}ns", {"i2c_mode": mode}) for v in around(MIN, ns)]
    assert broken == [set(), set(), {"t_SU;STA"}]


@pytest.mark.parametrize(
    ("delay", "findings", "value"),
    [
        (496, ["error T_DATADELAY"], None),
        (500, ["undecided T_DATADELAY"], 15),
        (501, [], 15),
        (999, [], 15),
        (1000, ["undecided T_DATADELAY"], 15),
        (1001, ["undecided T_DATADELAY"], 15),  # a sample, and 0.02% of the clock
        (1006, ["error T_DATADELAY"], 0),
    ],
)
@pytest.mark.parametrize("rate", [10**6, 24 * 10**6])
def test_less_than_a_sample_from_a_limit_is_undecided_and_goes_on_as_legal(delay, findings, value, rate):
    limit = round(delay, -2)
    result = W5636().send(3, 1, delay=limit + (delay - limit) * 10**6 / rate - 1e-6 * (delay != limit)).check(rate)
    assert (found(result), result.final.registers["REG3"]) == (findings, value)


def test_undecided_names_a_sample_rate_and_fails_only_when_strict():
    bench = W5636().send(3, 1, delay=500)
    assert "10 MHz would" in bench.check(10**6).findings[0].message
    assert (bench.check(10**6).verdict, bench.check(10**6, strict=True).verdict) == ("pass", "fail")


@pytest.mark.parametrize(
    ("bench", "rate"),
    [
        (Lv52207().send(10, short=3.4, long=7.1), 10**6),  # 300 ns over the ratio, which 10 MHz leaves open
        (W5636().send(3, 1, delay=999.7), 10**6),
        (Bus().send(0x50, 1, 2), 10**6),
    ],
)
def test_the_one_advised_rate_decides(bench, rate):
    result = bench.check(rate)
    (advised,) = {re.search(r"(\d+) MHz would", finding.message)[1] for finding in result.findings}
    assert re.findall(r"Sample at (\d+) MHz", str(result)) == [advised]
    assert bench.found(rate=int(advised) * 10**6) == []


WITH_OWN_LIMITS = [chip for chip in all_chips() if chip.id != "pwm"]  # whose limits are the user's


@pytest.mark.parametrize("chip", WITH_OWN_LIMITS, ids=lambda chip: chip.id)
def test_every_limit_that_firmware_can_break_has_a_remedy(chip):
    limits = [rule for rule in chip.rules if (rule.min_ps or rule.max_ps) and rule.severity != "undecided"]
    assert limits
    assert [rule.symbol for rule in limits if not rule.remedy] == []


def test_a_remedy_has_the_number_for_the_side_that_was_missed():
    assert "Mask interrupts" in W5636().send(3, 1, delay=1210).check().findings[0].remedy
    (short,) = W5636().send(3, 1, low=0.15).check().findings
    assert short.remedy.startswith("Lengthen it by 50 ns, to at least 200 ns. If it is ringing")
