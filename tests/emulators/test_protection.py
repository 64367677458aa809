"""Supply, temperature, LED faults and the charge pumps."""

import pytest
from bench import W5636, Bench, Fan5616, Fan5702, Fan5775, Lv52207
from ledwire.harness import UsageError, check

LIT = {  # each lit at 20 mA from 40 ms to the end, at 200 ms
    "fan5775": (Fan5775, "LED1"),
    "fan5702": (lambda: Fan5702().lit(), "D1A"),
    "fan5616": (Fan5616, "LED1"),
    "w5636": (lambda: W5636().lit(), "LEDA1"),
    "lv52207": (Lv52207, "LEDO1"),
}


def lit(chip):
    bench = LIT[chip][0]()
    return bench(200_000 - bench.now / 10**6)


def at(bench, ms, name, **settings):
    return bench.state(ms * 1000, settings=settings)[name]


@pytest.mark.parametrize(
    ("chip", "rising", "falling"),
    [("fan5775", 2.1, 1.9), ("fan5702", 2.55, 2.4), ("fan5616", 2.3, 1.6), ("w5636", 2, 2), ("lv52207", 2.2, 2.2)],
)
def test_uvlo_and_its_hysteresis(chip, rising, falling):
    steps = [falling + 0.01, falling - 0.01, rising - 0.01, rising + 0.01]
    vin = [f"{volts:.2f}V@{50 + 10 * number}ms" for number, volts in enumerate(steps)]
    assert [at(lit(chip), ms, "power", vin=vin) for ms in (55, 65, 75, 85)] == ["on", "off", "off", "on"]
    assert "error UVLO" in lit(chip).found(settings={"vin": vin})


@pytest.mark.parametrize(
    ("bench", "register", "default"),
    [(Fan5775().program(1), "FULL_MA", 28), (W5636().lit(), "REG1", 0), (Lv52207().send(9), "CODE", 255)],
)
def test_uvlo_loses_the_registers(bench, register, default):
    assert at(bench(60_000), 40, register, vin=["0V@20ms", "3.6V@30ms"]) == default


def test_after_a_lesser_brown_out_the_fan5775s_programming_is_unknown():
    assert at(Fan5775().program(1)(60_000), 40, "FULL_MA", vin=["1V@20ms", "3.6V@30ms"]) is None


@pytest.mark.parametrize(
    ("chip", "name", "limit", "beyond", "finding"),
    [
        *((chip, "vin", 6, 6.01, "error ratings") for chip in LIT),
        *((chip, "temp", 125, 126, "warning ratings") for chip in LIT),
        *((chip, "temp", -40, -41, "error ratings") for chip in ("fan5775", "fan5702", "w5636")),
        ("fan5616", "temp", -40, -41, "warning ratings"),
        ("fan5616", "vf", 4, 4.01, "warning ratings"),
        ("fan5702", "vf", 4, 4.01, "warning ratings"),
        ("fan5702", "vf", 2, 1.99, "warning ratings"),
        ("w5636", "vf", 5, 5.01, "warning ratings"),
        ("w5636", "vf", 1.3, 1.29, "warning ratings"),
        ("lv52207", "rt", 31_700, 31_600, "warning ratings"),
    ],
)
def test_ratings(chip, name, limit, beyond, finding):
    assert finding not in lit(chip).found(settings={name: limit})
    assert finding in lit(chip).found(settings={name: beyond})


@pytest.mark.parametrize(
    ("chip", "settings"), [("w5636", {"vf": 5.4, "vin": 5}), ("fan5616", {"rset": "1k"}), ("lv52207", {"rt": "10k"})]
)
def test_a_current_that_the_output_cannot_reach_is_not_shown(chip, settings):
    assert at(lit(chip), 50, LIT[chip][1], **settings) is None


def test_uvlo_inside_a_pulse_is_one_finding():
    bench = W5636().lit()
    dip = [f"1.8V@{bench.now + 2_000_000}ps", f"3.6V@{bench.now + 1_200_000_000}ps"]
    assert bench(5, EN=0)(5000, EN=1).found(settings={"vin": dip}) == ["error UVLO"]


@pytest.mark.parametrize(
    ("chip", "low", "high"),
    [("fan5775", 2.3, 4.8), ("fan5702", 2.7, 5.5), ("fan5616", 2.5, 5.5), ("w5636", 2.5, 5.5), ("lv52207", 2.7, 5.5)],
)
def test_the_operating_range(chip, low, high):
    findings = [lit(chip).found(settings={"vin": f"{volts:.2f}"}) for volts in (low - 0.01, low, high, high + 0.01)]
    assert findings == [["warning VIN"], [], [], ["warning VIN"]]


@pytest.mark.parametrize(
    ("chip", "cool"), [("fan5775", 125), ("fan5702", 130), ("fan5616", 135), ("w5636", 130), ("lv52207", 150)]
)
def test_thermal_shutdown_keeps_the_registers(chip, cool):
    temp = ["149@50ms", "151@60ms", f"{cool + 1}@70ms", f"{cool - 1}@80ms"]
    assert [round(at(lit(chip), ms, LIT[chip][1], temp=temp)) for ms in (55, 65, 75, 85)] == [20, 0, 0, 20]
    assert lit(chip).found(settings={"temp": temp}) == ["error TSD", "warning ratings"]


@pytest.mark.parametrize("fault", ["open", "short"])
@pytest.mark.parametrize("chip", LIT)
def test_a_failed_led_is_dark_and_only_the_fan5775_latches_it(chip, fault):
    led = LIT[chip][1]
    settings = {led: [f"{fault}@50ms", "ok@60ms"]}
    once_healed = 0 if chip == "fan5775" else 20
    assert [round(at(lit(chip), ms, led, **settings)) for ms in (45, 55, 100)] == [20, 0, once_healed]
    assert lit(chip).found(settings=settings) == ["error LED"]


def test_a_shutdown_releases_the_fan5775s_latch():
    bench = lit("fan5775")(40_000, EN=0)(5000, EN=1)
    assert at(bench, 244, "LED2", LED2=["open@50ms", "ok@60ms"]) == 20


def test_a_retry_finds_a_latched_string_that_has_healed():
    settings = {"LED1": ["open@20ms", "ok@30ms"]} | {f"LED{number}": "open@50ms" for number in range(2, 6)}
    assert [at(lit("fan5775"), ms, "LED1", **settings) for ms in (40, 61.1, 61.3)] == [0, 0, 20]


def test_the_fan5775_retries_every_10_ms():
    all_failed = {f"LED{number}": ["short@50ms", "ok@73ms"] for number in range(1, 6)}
    for settings in (all_failed, {"rset": ["15k@50ms", "25k@73ms"]}):
        assert [at(lit("fan5775"), ms, "LED1", **settings) for ms in (75, 81.1, 81.3)] == [0, 0, 20]


@pytest.mark.parametrize(("vf", "ma"), [(0.49, 0), (0.51, 20), (4.14, 20), (4.16, 0)])
def test_the_fan5775s_short_and_open_thresholds(vf, ma):
    assert at(lit("fan5775"), 50, "LED1", vf=vf) == ma


@pytest.mark.parametrize("chip", ["fan5702", "fan5616", "w5636"])
def test_a_shorted_output_is_dark_until_it_has_passed(chip):
    assert [at(lit(chip), ms, LIT[chip][1], vout=["short@50ms", "ok@60ms"]) for ms in (55, 65)] == [0, 20]


def test_the_fan5702_is_off_above_6_v():
    vin = ["6.1V@50ms", "6.2V@60ms", "5V@70ms"]  # 108 mV drop across the bypass switch
    assert [at(lit("fan5702"), ms, "D3", vin=vin) for ms in (55, 65, 70.2, 70.3)] == [20, 0, 0, 20]


@pytest.mark.parametrize(("vf", "power"), [(3.72, "on"), (3.74, "off")])
def test_the_lv52207_shuts_down_above_37_5_v(vf, power):
    assert at(lit("lv52207"), 50, "power", series=10, vf=vf) == power


def test_the_lv52207s_over_voltage_latches_until_en_rises():
    bench = lit("lv52207")(100, PWM=0)(10_000, PWM=1)(3000, EN=0)(10_000, EN=1)
    both = dict.fromkeys(("LEDO1", "LEDO2"), ("open@50ms", "ok@60ms"))
    assert [at(bench, ms, "power", **both) for ms in (55, 205, 220)] == ["off", "off", "on"]
    assert "error OVP" in bench.found(settings=both)


def test_the_lv52207_never_starts_with_both_channels_grounded():
    assert at(lit("lv52207"), 50, "pump", LEDO1="short", LEDO2="short") == "off"


@pytest.mark.parametrize(("vin", "mode"), [(3.91, "1x"), (3.89, "1.5x"), (2.91, "1.5x"), (2.89, "2x")])
def test_the_fan5616s_transitions(vin, mode):
    assert at(lit("fan5616"), 50, "pump", vin=vin, vf=3.5) == mode


def test_the_fan5616s_pump_has_hysteresis_and_follows_the_dac():
    assert [at(lit("fan5616"), ms, "pump", vin=["3.95V@50ms", "4.1V@60ms"], vf=3.5) for ms in (55, 65)] == [
        "1.5x",
        "1x",
    ]
    assert at(Bench("fan5616", EN1=0, EN2=0)(1000)(5000, EN1=1), 5, "pump", vin=3.8, vf=3.5) == "1x"


def test_the_fan5702s_transitions():
    # At 120 mA: a cathode of VIN - 0.108 - 3.3 in 1x, and of 1.5 VIN - 0.288 - 3.3 in 1.5x.
    vin = ["3.51V@50ms", "3.50V@60ms", "3.59V@70ms", "3.60V@80ms"]
    assert [at(lit("fan5702"), ms, "pump", vin=vin) for ms in (55, 65, 75, 85)] == ["1x", "1.5x", "1.5x", "1x"]


@pytest.mark.parametrize(("vin", "mode"), [(4.2, "1x"), (3.3, "1.33x"), (2.8, "1.5x"), (2.5, "2x")])
def test_the_w5636s_modes_at_the_supplies_of_its_quiescent_current_table(vin, mode):
    assert at(lit("w5636"), 50, "pump", vin=vin) == mode


def test_the_w5636s_filter_delay_and_hysteresis():
    vin = ["3.52V@40ms", "3.5V@50ms", "3.69V@60ms", "3.7V@70ms", "3V@80ms", "3.7V@80.4ms"]
    modes = [at(lit("w5636"), ms, "pump", vin=vin) for ms in (45, 50.49, 50.5, 65, 71, 81)]
    assert modes == ["1x", "1x", "1.33x", "1.33x", "1x", "1x"]


def test_rtlko_holds_the_pump_until_reg6_is_addressed():
    bench = W5636().lit().send(6, 1)(50_000).send(6, 1)(10_000)
    assert [at(bench, ms, "pump", vin=["3.3V@20ms", "4.2V@30ms"]) for ms in (50, 70)] == ["1.33x", "1x"]


def test_too_little_headroom_makes_the_current_unknown():
    assert at(lit("w5636"), 50, "LEDA1", vin=2.5, vf=5) is None


def test_vin_can_follow_an_analog_channel(tmp_path):
    rows = []
    for us in range(0, 5000, 10):
        enable_v = 3.3 if us > 100 else 0
        vin = 1.5 if 2000 <= us < 3000 else 3.6
        rows.append(f"{us}e-6,{enable_v},{vin}")
    (path := tmp_path / "scope.csv").write_text("\n".join(["Time (s),CH1 (V),CH2 (V)", *rows, ""]))

    result = check(path, "fan5616", pins={"EN1": "CH1", "EN2": "CH1", "VIN": "CH2"}, at=["1.9ms", "2.5ms", "3.3ms"])
    assert [state.led_ma["LED1"] for _, state in result.probes] == [20, 0, 20]
    assert [(finding.rule, finding.start_ps) for finding in result.findings] == [("UVLO", 2 * 10**9)]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"vin": "-1V"}, "Give 0 V to 20 V"),
        ({"temp": "-300C"}, "temp cannot be"),
        ({"LED1": "opne"}, "Did you mean open"),
        ({"vin": "2V@1s"}, "outside the capture"),
        ({"corner": "max@1ms"}, "cannot change"),
    ],
)
def test_impossible_conditions(settings, words):
    with pytest.raises(UsageError, match=words):
        lit("fan5616").check(settings=settings)


@pytest.mark.parametrize(
    ("chip", "low", "high"), [("fan5702", 18, 22), ("fan5775", 18.5, 21.5), ("lv52207", 19.6, 20.4)]
)
def test_the_guaranteed_range(chip, low, high):
    assert lit(chip).check().final.led_range_ma[LIT[chip][1]] == pytest.approx((low, high), rel=1e-3)
