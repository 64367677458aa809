"""What a link mends, it mends for every chip that uses it."""

import pytest
from bench import US, W5636, Bench, Counter, EasyScale, Fan5702, Fan5775, Lv52207, found
from ledwire.harness import check
from sessions import edge_times, seen

FRAME_CHIPS = {"lv52207": Lv52207, "tps61165": EasyScale, "ocp8178": lambda: EasyScale("ocp8178")}
every_frame_chip = pytest.mark.parametrize("chip", FRAME_CHIPS)


def with_pulse(bench, pin, time, width_ns):
    """The pin leaves its level for a moment."""
    level = [level for at, level in bench.edges[pin] if at <= time][-1]
    bench.edges[pin] = sorted(
        [*bench.edges[pin], (time, 1 - level), (time + 1000 * width_ns, level)], key=lambda e: e[0]
    )
    return bench


@pytest.mark.parametrize(("chip", "rule"), [("lv52207", "Tend"), ("tps61165", "t_EOS")])
def test_a_capture_that_ends_in_an_overlong_last_low(chip, rule):
    bench = FRAME_CHIPS[chip]().send(9)
    last_fall = edge_times(bench)[-2]
    bench.edges["EN"] = [edge for edge in bench.edges["EN"] if edge[0] <= last_fall]
    assert found(check(seen(bench, end=last_fall + 2000 * US), chip)) == [f"error {rule}"]
    assert found(check(seen(bench, end=last_fall + 300 * US), chip)) == []


@every_frame_chip
@pytest.mark.parametrize("cut", ["start", "end"])
def test_the_bits_of_a_cut_frame_are_judged(chip, cut):
    for long, findings in ((30, []), (15, ["error ratio"])):
        bench = FRAME_CHIPS[chip]().send(9, long=long)
        times = edge_times(bench)
        result = check(seen(bench, times[-25] - US) if cut == "start" else seen(bench, end=times[-7] + US), chip)
        assert (found(result), result.final.registers) == (findings, {"CODE": None})


@every_frame_chip
@pytest.mark.parametrize("after_edge_ns", [40, 5000])
def test_a_bounce_or_a_spike_in_a_frame_is_one_finding(chip, after_edge_ns):
    bench = FRAME_CHIPS[chip]().send(9)
    with_pulse(bench, "EN", edge_times(bench)[-12] + 1000 * after_edge_ns, 40)
    (finding,) = bench.shows(CODE=None).check().findings
    assert (finding.rule, "--deglitch 100ns" in finding.message) == ("glitch", True)
    assert bench.shows(options={"deglitch": "100ns"}, CODE=9).found(deglitch="100ns") == []
    bench.send(20).shows(CODE=20)


@pytest.mark.parametrize(
    ("make", "pin", "register", "value"),
    [
        (lambda: W5636().send(3, 4), "EN", "REG3", 12),
        (lambda: Counter("aw9364").step(4, 5, 5), "EN", "STEP", 4),
        (lambda: Fan5775().program(3), "SEL", "FULL_MA", 27),
    ],
)
@pytest.mark.parametrize("edge", [-3, -4])
def test_a_bounce_in_a_burst_is_one_finding(make, pin, register, value, edge):
    bench = make()
    with_pulse(bench, pin, edge_times(bench)[edge] + 40_000, 40)
    (finding,) = bench.shows(**{register: None}).check().findings
    assert "--deglitch 100ns" in finding.remedy
    assert bench.shows(options={"deglitch": "100ns"}, **{register: value}).found(deglitch="100ns") == []


@pytest.mark.parametrize(("chip", "rule", "code"), [("lv52207", "Toffen", None), ("tps61165", "t_off", 9)])
@pytest.mark.parametrize("detects", [True, False])
def test_a_shutdown_that_is_too_short(chip, rule, code, detects):
    bench = FRAME_CHIPS[chip]().send(9)(2000, EN=0)(150, EN=1)
    bench(300, EN=0)(9000, EN=1) if detects else bench(9000)
    (finding,) = bench.shows(CODE=code).check().findings
    assert (finding.severity, finding.rule, "500 µs" in finding.remedy) == ("warning", rule, True)
    assert "Shorten" not in finding.remedy


@pytest.mark.parametrize(("chip", "led"), [("lv52207", "LEDO1"), ("tps61165", "LED")])
def test_a_frame_after_an_over_voltage_shutdown_is_not_blamed_on_interrupts(chip, led):
    bench = FRAME_CHIPS[chip]()(2000)
    now = bench.now // US
    faults = [f"open@{now - 1500}us", f"ok@{now - 500}us"]
    result = bench.send(9).check(settings={led: faults} | ({"LEDO2": faults} if chip == "lv52207" else {}))
    (mode,) = [finding for finding in result.findings if finding.rule not in ("OVP", "LED")]
    assert "over-voltage" in mode.message
    assert "interrupts" not in mode.remedy


def test_a_spike_on_the_fan5702s_enable_resets_it_with_a_warning():
    assert Fan5702().lit()(100)(0.3, EN=0)(1000, EN=1).shows(D3=0, GENERAL=0).found() == ["warning glitch"]
    assert Fan5702().lit()(100)(1.1, EN=0)(1000, EN=1).shows(D3=0, GENERAL=0).found() == []


def test_a_pulse_that_is_the_only_high_of_every_period_is_the_signal():
    bench = Bench("fan5616", EN1=0, EN2=0)(1000).pwm("EN1 EN2", 25.5, 0.1, 600)
    result = bench.check()
    assert (result.findings, "the soft start takes 63.8 ms" in " ".join(result.assumptions)) == ([], True)
    assert bench.pwm("EN1 EN2", 25.5, 0.1, 2400).shows(LED1=20 / 255).found() == []


@pytest.mark.parametrize("make", [W5636, lambda: Counter("aw9364"), lambda: Counter("cat4004a"), Lv52207])
@pytest.mark.parametrize(("period", "high"), [(20, 10), (200, 150), (1000, 500), (1000, 950), (5000, 1000)])
def test_pwm_on_a_pin_that_takes_commands_is_named(make, period, high):
    assert "pwm" in [finding.rule for finding in make().pwm("EN", period, high, 110).check().findings]


@pytest.mark.parametrize(("ppm", "findings"), [(50, ["undecided f_PWM"]), (400, ["error f_PWM"])])
def test_an_analyzers_clock_is_good_to_200_ppm(ppm, findings):
    bench = Fan5775().pwm("EN", 10_000 * (1 + ppm / 1e6), 5000, 12)
    assert bench.found(rate=100_000_000) == findings
    assert bench.found() == ["error f_PWM"]  # a simulator's times are exact


def test_lows_that_the_samples_merge_are_no_short_shutdown():
    bench = Counter("aw9364").step(3, 90, 1.6)(900, EN=0)(12_000, EN=1)
    assert bench.shows(options={"rate": 625_000}, STEP=None).found(rate=625_000)[-1] == "undecided sampling"
    assert bench.check(625_000).passed
    assert bench.found(rate=10**8) == ["error T_OFF"]


def test_a_short_capture_of_pwm_that_is_too_fast():
    assert Bench("tps61165", EN=1)(2).pwm("EN", 6, 3, 30).found() == ["error f_PWM"]


@pytest.mark.parametrize(
    ("make", "register"), [(lambda: W5636().send(3, 4), "REG3"), (lambda: Counter("aw9364").step(4), "STEP")]
)
@pytest.mark.parametrize(("before_rise", "value"), [(8300, 0), (4000, 0), (700, None), (0.08, None)])
def test_a_spike_in_a_shutdown_is_one_finding(make, register, before_rise, value):
    bench = make()(9000 - before_rise, EN=0)(0.04, EN=1)(before_rise - 0.04, EN=0)(5000, EN=1)
    (finding,) = bench.shows(**{register: value}).check().findings
    assert (finding.rule, "--deglitch 100ns" in finding.message) == ("glitch", True)


@pytest.mark.parametrize("into_low", [2, 50, 2998])
def test_a_spike_in_the_fan5775s_switch_of_mode(into_low):
    bench = Fan5775().program(2)(into_low, SEL=0)(0.04, SEL=1)(3000 - into_low, SEL=0)(3000, SEL=1)
    assert bench.shows(FULL_MA=26 if into_low > 100 else None).found() == ["warning glitch"]


def test_a_lone_spike_on_a_dimming_pin_is_named_and_is_no_period():
    assert Fan5775()(50_000, EN=0)(0.04, EN=1)(9000, EN=0).found() == ["warning glitch"]
    assert Fan5775()(60_000)(0.04, EN=0)(0.3, EN=1)(700, EN=0).pwm("EN", 1000, 300, 9).found() == ["warning glitch"]


@pytest.mark.parametrize("chip", ["tps61165", "ocp8178", "ktd2801"])
@pytest.mark.parametrize("from_waking", [-1000, -50, 70, 300, 449])
def test_a_spike_around_the_detection(chip, from_waking):
    bench = with_pulse(EasyScale(chip).send(21), "EN", (60_000 + from_waking) * US, 40)
    assert bench.shows(CODE=21).found() == ["warning glitch"]


@pytest.mark.parametrize("chip", [*FRAME_CHIPS, "ktd2801"])
def test_a_stretch_in_the_first_bit_is_one_finding_and_the_next_frame_decodes(chip):
    bench = FRAME_CHIPS.get(chip, lambda: EasyScale(chip))()
    first = len(bench.edges["EN"])
    edges = bench.send(9).edges["EN"]
    edges[first + 2 :] = [(time + 3000 * US, level) for time, level in edges[first + 2 :]]
    assert bench(3000).send(21).shows(CODE=21).found() == [f"{'warning' if chip == 'ktd2801' else 'error'} frame"]


def test_a_frame_with_no_address_is_never_put_together_from_others():
    def ktd():
        return EasyScale("ktd2801").send(9)

    ktd().byte(9, count=3, rest=30_000).byte(9 << 4, count=4, rest=1000).send(21).shows(CODE=21)
    assert ktd().restart(1000, rest=50).send(21).shows(CODE=21).found() == ["warning t_off"]
    ktd().restart(100, rest=50).send(21).shows(CODE=None)


@pytest.mark.parametrize("code", [0, 255])
def test_frames_whose_bits_are_all_alike_are_no_pwm(code):
    bench = EasyScale("ktd2801")
    for _ in range(5):
        bench.send(code, rest=10)
    assert bench(5000).shows(CODE=code).found() == []


def test_the_limits_that_pwm_breaks_have_its_remedy():
    findings = W5636().pwm("EN", 2000, 800, 20).check().findings
    assert [(one.rule, "plain output" in one.remedy) for one in findings] == [("T_OFF", True), ("pwm", True)]


def test_a_coarse_capture_that_starts_inside_a_burst_breaks_no_t_init():
    assert Bench("fan5775", EN=1, SEL=0)(8)(16, SEL=1)(8, SEL=0)(2000, SEL=1).check(125_000).passed
