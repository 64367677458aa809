"""The PCA9633, the TLC59116 and the IS31FL3733B. Expected values are from their datasheets; traces are simulated."""

import pytest
from bench import Chip, found
from click.testing import CliRunner
from ledwire.cli.main import ledwire
from ledwire.harness import UsageError, check, check_all, generate, record
from live_host import LiveHost

LEDS = ("LED0", "LED1", "LED2", "LED3")
FULL_MA = 1.26 * 127 / 128 * 15 / 0.931  # the TLC59116's equations 6 and 7


def pca9633(*transfers, **levels):
    return Chip("pca9633", **levels).write("00 01", *transfers)


def tlc59116(*transfers, **levels):
    return Chip("tlc59116", **levels).write("00 01", *transfers)


def matrix(**levels):
    """Awake, at full current, and with SW1CS1 and SW1CS2 on."""
    return Chip("is31fl3733", **levels).page(3, "00 01 FF").page(0, "00 03")


def test_the_four_states_of_an_output_and_why_it_is_dark():
    final = pca9633("A2 40 80 10 10", "06 80", "08 1E").check().final
    assert (list(final.duty.values()), final.frequency_hz) == ([0.25, 0.25, 1, 0], pytest.approx(97_656, abs=1))
    assert final.duty_cause == {"LED3": "off in LEDOUT"}
    assert pca9633("03 80", "06 00", "08 0F").check().final.duty_cause["LED0"] == "PWM is 0"
    assert pca9633("03 80", "06 00", "08 0F").check().final.duty_cause["LED1"] == "GRPPWM is 0"
    assert Chip("pca9633").write("08 01").check().final.duty_cause["LED0"] == "asleep"


@pytest.mark.parametrize(
    ("chip", "control", "addresses"),
    [
        ("pca9633", 0xE8, [8, 9, 10, 11, 12, 0, 1, 2, 3, 4, 5, 6, 7, 2]),  # the example of 7.2
        ("pca9633", 0x8B, [11, 12, 0, 1]),
        ("pca9633", 0xA4, [4, 5, 2]),
        ("pca9633", 0xC6, [6, 7, 6]),
        ("pca9633", 0x03, [3, 3]),
        ("tlc59116", 0xF4, [*range(0x14, 0x1C), *range(0x14), 2]),  # the example of 9.5.11
        ("tlc59116", 0x9A, [0x1A, 0x1B, 0]),
        ("tlc59116", 0xB1, [0x11, 2]),
        ("tlc59116", 0xD3, [0x13, 0x12]),
    ],
)
def test_auto_increment(chip, control, addresses):
    bench = Chip(chip).write(f"{control:02X}" + "00" * len(addresses))
    names = list(bench.check().final.registers)
    assert [names.index(event.register) for event in bench.events("write")] == addresses


@pytest.mark.parametrize(("mode2", "at_the_ack"), [("01 05", 0), ("01 0D", 1), (None, 0)])
def test_outputs_change_at_the_stop_or_at_the_ack(mode2, at_the_ack):
    bench = pca9633("08 00", *filter(None, [mode2])).start().bytes(0xC4, 0x08, 0x01)
    time = bench.now
    result = bench.stop().check(at=[time], initial="unknown")
    assert (result.probes[0][1].duty["LED0"], result.final.duty["LED0"]) == (at_the_ack, 1)


def test_blinking():
    bench = pca9633("01 25", "02 80 ", "03 80", "06 40", "07 17", "08 0B")
    final = bench.check().final
    assert (final.duty["LED0"], final.blink) == (0.5, {"LED0": {"period_s": 1, "on": 0.25}})
    assert "LED0: blinks every 1 s, lit for 25% of it" in str(bench.check())
    never_lit = bench.write("06 00").check().final
    assert (never_lit.duty["LED0"], never_lit.blink) == (0, {})
    assert pca9633("08 03").check(initial="unknown").final.blink == {"LED0": None}


@pytest.mark.parametrize(
    ("mode2", "duty"), [(0x04, 1), (0x05, 0), (0x01, 0), (0x06, 0), (0x07, None), (0x14, 0), (0x15, 1), (0x16, None)]
)
def test_tables_16_and_18_with_oe_high(mode2, duty):
    assert pca9633(f"01 {mode2:02X}", "02 40", "08 02", OE=1).outputs("LED0") == [duty]


def test_the_duty_is_the_time_that_it_is_on_and_the_text_gives_the_polarity():
    assert "LED0: 25% at 97.66 kHz (on is low)" in str(pca9633("02 40", "08 02").check())
    assert "LED0: 25% at 97.66 kHz (on is high)" in str(pca9633("01 15", "02 40", "08 02").check())


@pytest.mark.parametrize(
    ("bench", "findings"),
    [
        (pca9633().read(0x01, 0x05), []),
        (pca9633().read(0x01, 0x01).read(0x01, 0x01), []),
        (pca9633("01 05").read(0x01, 0x01), ["error readback"]),
        (pca9633().read(0x00, 0x01).read(0x80, 0x81), []),
        (pca9633().read(0x00, 0x11), ["error readback"]),
        (pca9633().start().bytes(0xC4).bytes(0x0D, ack=False).stop(), ["error register"]),
        (pca9633("12 80"), ["error register"]),  # bit 4
        (pca9633("22 80"), ["error register"]),
        (pca9633().start().bytes(0xC4, 0x02).bytes(1, ack=False).stop(), ["error ack"]),
        (Chip("pca9633").write("02 80", "08 02")(30_000), ["warning asleep"]),
        (Chip("pca9633").write("02 80")(30_000), []),  # that output is off anyway
        (Chip("pca9633").write("02 80", "08 02")(30_000).write("00 01"), []),
        (pca9633("02 80", "08 02", "00 11", "00 11")(30_000), []),  # it was put to sleep
        (Chip("pca9633").write("80 01 05 80 80 80 80 FF 00 AA"), []),  # as its figure of auto-increment
        (tlc59116("1D 00"), ["warning register"]),
        (tlc59116("9C FF 00 00"), []),
        (tlc59116().read(0x9D, 0x12, 0x34), []),
        (tlc59116("01 FF").read(0x01, 0xA8), []),
        (tlc59116().send(0x68, 0x6B, 0x00), ["warning all_call"]),  # waking an MPU-6050
        (tlc59116().send(0x68, 0x00, 0x30).send(0x68, 0x01, 0x15), ["warning all_call"]),  # setting a clock
        (tlc59116().send(0x68, 0x02, 0x30).write("00 00").send(0x68, 0x02, 0x15), []),  # a second TLC59116
        (matrix().write("FD 01"), ["error locked"]),
        (matrix().page(1).write("FD 00"), ["error locked"]),  # the key opens once
        (matrix().write("FE C5", "00 01", "FD 01"), []),
        (matrix().page(4), ["error register"]),
        (matrix().page(3, "12 00"), ["error register"]),
        (matrix().page(1, "BF 01 02 03"), ["error register"]),
        (matrix().page(0, "00" + "00" * 0x48), []),
        (matrix().page(1).read(0x00, 0x55), ["warning register"]),
        (matrix().write("FE C5").read(0xFE, 0xC5).write("FD 00").read(0xFE, 0x00).read(0x18, 0x40), []),
        (Chip("is31fl3733").page(3, "01 FF").page(0, "00 01").page(1, "00 B5")(30_000), ["warning asleep"]),
        (matrix(SDB=0).page(1, "00 B5")(30_000), ["warning asleep"]),
        (matrix(SDB=0).page(1, "00 B5")(30_000)(100, SDB=1), []),
        (matrix(SDB=1).page(1, "00 B5")(30_000, SDB=0), []),
    ],
)
def test_mistakes_and_their_legal_neighbours(bench, findings):
    assert bench.found() == findings


def test_a_chip_is_found_asleep_although_its_gain_is_unknown():
    assert Chip("tlc59116").write("00 11", "14 01")(30_000).found(initial="unknown") == ["warning asleep"]


def test_a_peak_current_is_judged_and_not_its_mean():
    assert tlc59116("02 10", "14 02").found(settings={"rset": "150"}) == ["warning ratings"]
    assert [matrix().page(1, "00 01").found(settings={"rset": rset}) for rset in ("20k", "19k")] == [
        [],
        ["warning ratings"],
    ]


def test_an_output_that_oe_keeps_dark_is_not_said_to_blink():
    assert ["blinks" in str(pca9633("01 25", "02 80", "08 03", OE=level).check()) for level in (0, 1)] == [True, False]


def test_a_reserved_control_byte_leaves_every_register_unknown():
    assert pca9633("08 01", "22 80").outputs("LED0") == [None]


@pytest.mark.parametrize(("call", "duty"), [("A5 5A", 0), ("A5", 1), ("A5 5B", 1), ("5A A5", 1), ("A5 5A 00", 1)])
def test_the_software_reset_takes_exactly_two_bytes(call, duty):
    assert pca9633("08 01").write(call, address=0x03).outputs("LED0") == [duty]


def test_no_group_can_take_the_address_of_the_reset():
    assert pca9633("08 01", "0C 06").write("A5 5A", address=0x03).outputs("LED0") == [0]


@pytest.mark.parametrize(
    ("chip", "own", "all_call", "sub1", "reset", "beyond"),
    [("pca9633", 0x62, 0x70, 0x71, 0x03, 0x0D), ("tlc59116", 0x60, 0x68, 0x69, 0x6B, 0x1F)],
)
def test_live_acks(chip, own, all_call, sub1, reset, beyond):
    host = LiveHost(chip)
    assert [host.write(all_call), host.write(sub1), host.write(own, beyond)] == [[True], [False], [True, False]]
    assert host.write(own, 0x00, 0x08) == [True] * 3
    assert [host.write(all_call), host.write(sub1)] == [[False], [True]]
    assert [host.read(own, 1, pointer) for pointer in (0x00, 0xA0)] == [[0x08], [0xA8]]
    assert [host.write(reset, 0xA5, 0x5A, 0), host.write(reset, 0x5A)] == [[True] * 3 + [False], [True, False]]


@pytest.mark.parametrize(("iref", "gain"), [(0xFF, 127 / 128), (0xC0, 0.5), (0x00, 1 / 12), (0xA0, 0.375)])
def test_the_tlc59116s_gain(iref, gain):
    assert tlc59116(f"1C {iref:02X}", "14 01").outputs("OUT0") == [pytest.approx(1.26 / 0.931 * 15 * gain, rel=1e-5)]


@pytest.mark.parametrize(("rset", "ma"), [("720", 26), ("360", 52)])
def test_the_tlc59116s_electrical_characteristics(rset, ma):
    final = tlc59116("17 40").check(settings={"rset": rset}).final
    assert final.led_range_ma["OUT15"] == pytest.approx((0.92 * ma, 1.08 * ma), rel=0.002)


def test_the_tlc59116s_currents_are_means():
    outputs = tlc59116("82 00 80 80", "12 40", "14 39").outputs("OUT0", "OUT1", "OUT2", "OUT3")
    assert outputs == pytest.approx([FULL_MA, FULL_MA / 2, FULL_MA / 8, 0], rel=1e-5)


def test_the_tlc59116s_reset_pin():
    bench = tlc59116("14 01", RESET=1)(10, RESET=0)
    assert bench.check(initial="unknown").final.registers["IREF"] == 0xFF
    assert bench.start().bytes(0xC0, ack=False).stop().found() == ["error disabled"]
    assert bench(10, RESET=1).write("00 01", "14 04").outputs("OUT0", "OUT1") == [0, pytest.approx(FULL_MA, rel=1e-5)]


@pytest.mark.parametrize(
    ("settings", "findings", "cause"),
    [
        ({"OUT0": "open"}, ["error LED"], "open"),
        ({"OUT1": "open"}, [], None),  # it is off
        ({"temp": "180C"}, ["error TSD"], "thermal shutdown"),
        ({"vin": "2.8V"}, ["warning VIN"], None),
        ({"vin": ["2V@1ms", "3.3V@2ms"]}, ["error UVLO"], "its oscillator is off"),
        ({"rset": "150"}, ["warning ratings"], None),
    ],
)
def test_the_tlc59116s_board(settings, findings, cause):
    result = tlc59116("14 01")(3000).check(settings=settings)
    assert (found(result), result.final.led_cause.get("OUT0")) == (findings, cause)
    assert (result.final.led_ma["OUT0"] == 0) == bool(cause)


def test_the_tlc59116s_error_flags_are_1_for_an_output_that_is_on_and_works():
    host = LiveHost("tlc59116", settings={"OUT1": "open", "OUT9": "short"})
    host.write(0x60, 0x00, 0x01)
    host.write(0x60, 0x94, 0x15, 0x00, 0x04)
    assert host.read(0x60, 2, 0x9D) == [0b101, 0b010]


@pytest.mark.parametrize(("pwm", "ma"), [(0xB5, 2.32), (0xFF, 3.27)])
def test_the_is31fl3733s_examples(pwm, ma):
    """The datasheet has 2.34 mA for the first, since it leaves out GCC's 255/256."""
    assert matrix().page(1, f"00 {pwm:02X} 00 {pwm:02X}").outputs("SW1CS1", "SW1CS2", "SW1CS3") == [
        pytest.approx(ma, abs=0.005), 0, 0,
    ]  # fmt: skip


def test_which_register_is_which_led():
    """Table 6 and figure 9."""
    final = matrix().page(0, "03 02").page(1, "19 80").page(3, "01 80").check(settings={"rset": "40k"}).final
    assert {led: ma for led, ma in final.led_ma.items() if ma} == {"SW2CS10": pytest.approx(21 / 4 / 12.75, rel=1e-4)}
    assert [final.led_cause[led] for led in ("SW1CS1", "SW1CS3")] == ["PWM is 0", "off on page 0"]


def test_a_lost_page_select_says_where_the_data_landed():
    result = matrix().write("FD 01", "01 B5").check()
    assert "lands on page 0 (LED on/off), and not on page 1" in result.findings[0].effect
    assert (result.final.registers["ONOFF1"], result.final.registers["PWM1"]) == (0xB5, 0)


def test_an_led_in_auto_breath_mode_is_unknown():
    bench = matrix().page(1, "00 80 80").page(2, "00 01")
    assert None not in bench.outputs("SW1CS1", "SW1CS2")
    final = bench.page(3, "00 03").check().final
    assert (final.led_ma["SW1CS1"], final.led_cause["SW1CS1"], final.led_ma["SW1CS2"] > 0) == (
        None,
        "auto-breath",
        True,
    )


def test_a_read_resets_the_is31fl3733_and_sdb_does_not():
    bench = matrix(SDB=1).page(1, "00 80")(100, SDB=0)
    assert bench.check().final.led_cause["SW1CS1"] == "SDB is 0"
    assert bench(100, SDB=1).outputs("SW1CS1")[0] > 0
    final = bench.page(3).read(0x11, 0).check(initial="unknown").final
    assert (final.registers["PAGE"], final.registers["PWM0"], set(final.led_ma.values())) == (0, 0, {0})


def test_with_the_page_unknown_a_write_may_be_to_any():
    presets = {"PWM0": 9, "GCC": 9, "ONOFF0": 9, "ONOFF17": 9}
    result = Chip("is31fl3733").write("FD 01", "00 80").check(initial="unknown", presets=presets)
    assert (found(result), [result.final.registers[name] for name in presets]) == ([], [None, 9, None, 9])
    assert Chip("is31fl3733").read(0x11, 0).check(initial="unknown", presets=presets).final.registers["GCC"] is None


def test_a_long_burst_reaches_the_leds_scan_by_scan():
    bench = matrix().page(1).start().bytes(0xA0, 0x00, *[0x80] * 60)
    time = bench.now
    assert bench.bytes(0x80).stop().check(at=[time]).probes[0][1].led_ma["SW1CS1"] > 0


def test_the_is31fl3733_shows_its_open_leds():
    host = LiveHost("is31fl3733", settings={"SW1CS2": "open", "SW1CS3": "open", "SW1CS1": "short"})
    for pointer, value in [(0x00, 0x03), (0xFE, 0xC5), (0xFD, 3), (0x00, 0x05), (0xFE, 0xC5), (0xFD, 0)]:
        host.write(0x50, pointer, value)
    assert [host.read(0x50, 1, pointer) for pointer in (0x18, 0x19, 0x30)] == [[0x02], [0x00], [0x01]]


def test_the_text_sums_a_matrix_up_and_the_report_draws_it(tmp_path):
    bench = matrix().page(0, "00 FF").page(1, "00 40 40 40 40 80 80")
    assert "6 of 192 LEDs lit: 0.82 mA to 1.641 mA each, 6.562 mA in all\n  184 dark (off on page 0)" in str(
        bench.check()
    )
    bench.capture().save(tmp_path / "a.vcd")
    arguments = ["report", str(tmp_path / "a.vcd"), "--initial=reset", "-o", str(tmp_path / "a.html")]
    assert CliRunner().invoke(ledwire, arguments).exit_code == 0
    page = (tmp_path / "a.html").read_text("utf-8")
    assert (page.count('<td title="SW'), page.count('title="SW1CS5: 1.641 mA"')) == (192, 1)


def test_the_key_and_a_page_select_are_evidence_and_plain_registers_only_a_hint():
    assert [chip.chip for chip in check(matrix().page(1, "00 80").capture()).chips.values()] == ["i2c", "is31fl3733"]
    for other in (Chip("is31fl3733").write("FE C5", "FC 01"), matrix().page(4, "00 01")):
        assert check(other.capture()).others == []
    for bench in (pca9633("02 80", "08 02"), tlc59116("02 80", "14 02")):
        result = check(bench.capture())
        assert (result.others, f"give --chip {bench.chip}@" in " ".join(result.assumptions)) == ([], True)
    a_dac = Chip("pca9633").write("00 01", "02 80", "08 02", "0F FF")
    assert "--chip pca9633" not in " ".join(check(a_dac.capture()).assumptions)


@pytest.mark.parametrize(
    ("chip", "step", "other"),
    [
        ("pca9633", "LED2=25%", "LED2=26%"),
        ("tlc59116", "OUT9=10mA", "OUT9=11mA"),
        ("is31fl3733", "SW9CS9=2mA", "SW9CS9=1mA"),
    ],
)
def test_generate_expect_and_record(tmp_path, chip, step, other):
    generate(chip, [step]).save(path := tmp_path / "a.vcd")
    assert (check(path, chip, expect=[step]).findings, check(path, chip, expect=[other]).passed) == ([], False)
    record(path, chip)
    for steps, passes in (([step], True), ([other], False)):
        generate(chip, steps, jitter="5%", seed=1).save(path)
        assert [result.passed for result in check_all([path])] == [passes]


def test_generate_refuses_a_current_that_no_register_gives():
    with pytest.raises(UsageError, match=r"Give 3\.268 mA"):
        generate("is31fl3733", ["SW1CS1=5mA"])


def test_the_pca9633s_control_register_is_0x80_after_power_on():
    assert LiveHost("pca9633").read(0x62, 3) == [0x91, 0x05, 0x00]


def test_the_tlc59116s_pointer_rolls_over_after_the_flags():
    assert tlc59116("9E 00 11").check().final.registers["MODE1"] == 0x11


def test_flags_that_the_datasheets_do_not_define_are_unknown():
    def read(bench, pointer, **settings):
        return bench.read(pointer, 0xFF).events("read", host_only=True, initial="reset", settings=settings)[-1].value

    assert [read(tlc59116(ledout), 0x1D) for ledout in ("14 01", "14 09")] == [0x01, None]
    assert [read(matrix(), 0x18, **faults) for faults in ({}, {"SW1CS1": "open"})] == [0x00, None]


def test_a_burst_that_sets_the_outputs_as_it_puts_the_chip_to_sleep_is_no_mistake():
    assert matrix().page(1, "00 80").page(3, "00 00")(30_000).found() == []
    assert pca9633("02 80", "08 02", "00 11")(30_000).found() == []
