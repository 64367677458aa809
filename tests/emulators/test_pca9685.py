"""Expected values are from NXP's datasheet, rev. 4, or from real chips' pins. Other traces are simulated."""

import pytest
from bench import MS, US, Pca9685, found
from ledwire.harness import Emulator, UsageError, check, check_all, generate, record
from live_host import LiveHost
from tools import public_capture

FULL = 0x1000


def awake(**levels):
    return Pca9685(**levels).wake()


@pytest.mark.parametrize(
    ("on", "off", "counts"),
    [
        (0x199, 0x4CC, 819),  # example 1
        (0xE65, 0xCCB, 3686),  # example 2
        (511, 3071, 2560),  # figure 9
        (2047, 767, 2816),
        (FULL | 1022, 77, 4096),
        (1023, 1023, 0),
        (FULL, FULL, 0),  # full off wins
    ],
)
def test_the_datasheets_examples(on, off, counts):
    bench = awake().channel(4, on, off)
    assert (bench.duties(4, 5), bench.found()) == ([counts / 4096, 0], [])


@pytest.mark.parametrize(("written", "hz"), [(0x03, 1526), (0x00, 1526), (0xFF, 23.84), (0x1E, 196.9)])
def test_the_frequency(written, hz):
    assert Pca9685().write(0xFE, written).wake().check().final.frequency_hz == pytest.approx(hz, rel=1e-3)


def test_decode_speaks_of_outputs():
    bench = Pca9685().write(0xFE, 124).wake().channel(3, 0, 1024)
    assert bench.events("duty", settings={"osc": "25.6MHz"})[-1].text == "LED3: 25% at 50 Hz, 5 ms high"


def test_figure_21_writes_every_register_with_auto_increment_at_first_clear():
    bench = Pca9685().write(0x00, 0x31, 0x04, 0xE2, 0xE4, 0xE8, 0xE0, *[0, 0, 0, 2] * 16).wake()
    assert (bench.duties(0, 15), bench.found()) == ([0.125, 0.125], [])


@pytest.mark.parametrize(("first", "values"), [(0x45, [0x10]), (0xFA, [0, 0, 0, 0x10, 0x1E])])
def test_auto_increment_wraps_to_mode1(first, values):
    assert Pca9685().write(0, 0x31).write(first, *values, 0x30, 0x14).check().final.registers["MODE2"] == 0x14


def test_outputs_change_at_the_stop_and_not_at_a_repeated_start():
    bench = awake().start().bytes(0x80, 0x06, 0, 0, 0, 8).restart().bytes(0x80, 0x0A, 0, 0, 0, 4)
    before = bench.now
    result = bench.stop()(100).check(at=[before])
    assert (result.probes[0][1].duty["LED0"], result.final.duty["LED0"], result.final.duty["LED1"]) == (0, 0.5, 0.25)


def test_on_ack_a_channel_waits_for_all_four_registers():
    bench = awake().write(0x01, 0x0C).write(0x08, 0, 8)
    assert bench.duties(0) == [0]
    at_the_ack = bench.start().bytes(0x80, 0x06, 0, 0).now
    assert bench.stop().check(at=[at_the_ack]).probes[0][1].duty["LED0"] == 0.5


@pytest.mark.parametrize(("mode2", "duty"), [(0x04, 0), (0x14, 0), (0x05, 1), (0x01, None), (0x06, None)])
def test_table_11_with_oe_high(mode2, duty):
    assert awake(OE=1).write(0x01, mode2).channel(0, 0, 1024).duties(0) == [duty]


def test_inversion_and_pwm_on_oe():
    bench = awake(OE=0).write(0x01, 0x14).channel(0, 0, 1024)
    assert bench.duties(0, 1) == [0.75, 1]
    assert bench.pwm("OE", 100, 20, 50).duties(0, 1) == pytest.approx([0.6, 0.8])


def test_a_sleep_halts_the_outputs_until_a_restart_or_a_write():
    def woken(sleep_us=10_000):
        return awake().channel(0, 0, 2048).write(0x00, 0x31, wait=sleep_us).read(0x00, 0xB1).wake()

    assert woken().check().final.duty_cause["LED0"] == "not restarted since the sleep"
    assert woken().wake(0xA1).read(0x00, 0x21).found() == []
    assert woken().wake(0xA1).duties(0) == woken().channel(1, 0, 1).duties(0) == [0.5]
    assert awake().channel(0, 0, 2048).write(0x00, 0x31).wake().duties(0) == [None]  # within one period


@pytest.mark.parametrize(
    ("bench", "findings"),
    [
        (awake().write(0xFE, 121), ["error prescale"]),
        (Pca9685(running=True).write(0xFE, 121), []),
        (Pca9685().wake(0x01).channel(0, 0, 9), ["error increment"]),
        (Pca9685().wake(0x01).read(0x00, 0x01, 0x01), ["warning increment"]),
        (Pca9685().write(0, 0x31).channel(0, 0, 9)(50_000), ["warning asleep"]),
        (Pca9685().write(0, 0x31).channel(0, 0, 9), []),  # the capture may have cut the waking off
        (Pca9685().write(0, 0x31).channel(0, 0, 9)(50_000).wake(), []),
        (
            Pca9685().write(0, 0x31).channel(0, 0, 9)(15_000).channel(0, 0, 8)(15_000).channel(0, 0, 0),
            ["warning asleep"],
        ),
        (Pca9685().wake(0xA1), []),  # no output waits for this RESTART
        (Pca9685().wake().channel(0, 0, 9).write(0, 0x31, wait=9000).wake(0xA1), ["warning restart"]),
        (Pca9685().write(0, 0x21, wait=300).channel(0, 0, 9), ["warning restart"]),
        (Pca9685().write(0, 0x51), ["warning extclk"]),
        (Pca9685().start().bytes(0x80).bytes(0x46, ack=False).stop(), ["error register"]),
        (Pca9685().write(0xFF, 1), ["error register"]),
        (Pca9685().start().bytes(0x80, ack=False).stop(), ["error ack"]),
        (awake().write(0x07, 0xFF).read(0x07, 0x1F).read(0xFA, 0, 0, 0, 0, 0x1E), []),
        (awake().read(0x09, 0x00), ["error readback"]),
        (Pca9685(running=True).read(0x01, 0x84), ["error readback"]),
        (Pca9685(running=True).wake().read(0x00, 0xA1), []),
        (Pca9685(running=True).read(0xFE, 9).start().bytes(0x81).bytes(9, ack=False).stop().read(0, 0x01), []),
    ],
)
def test_mistakes_and_their_legal_neighbours(bench, findings):
    assert bench.found() == findings


def test_the_external_clock_is_sticky_until_a_reset():
    bench = Pca9685().write(0, 0x51).write(0, 0x21, wait=0).channel(0, 0, 2048)
    result = bench.check(settings={"extclk": "4.096MHz"})
    assert (result.final.frequency_hz, found(result), bench.duties(0)) == (pytest.approx(1000 / 31), [], [None])
    assert bench.send(0x00, 0x06).wake().channel(0, 0, 2048).duties(0) == [0.5]


@pytest.mark.parametrize("ending", [lambda bus: bus.bytes(6, ack=False), lambda bus: bus.restart().bytes(0xA0)])
def test_a_software_reset_takes_one_byte_and_a_stop(ending):
    assert ending(awake().channel(0, 0, 2048).start().bytes(0x00, 0x06)).stop().duties(0) == [0.5]


def test_group_addresses():
    def through(bench, address):
        return bench.send(address, 0x06, 0, 0, 0, 8).duties(0)

    assert through(awake(), 0x70) == through(awake().wake(0x29), 0x71) == through(awake().write(5, 0xAA), 0x55) == [0.5]
    assert through(awake().wake(0x20), 0x70) == through(awake(), 0x71) == through(awake().write(5, 0xAA), 0x70) == [0]
    assert through(Pca9685(running=True).channel(0, 0, 9), 0x70) == [None]
    with_a_multiplexer = awake().send(0x70, 0x80).check()
    assert not with_a_multiplexer.findings
    assert any("Writes to 0x70 reach this chip" in said for said in with_a_multiplexer.assumptions)


def test_a_running_chip_is_taken_as_awake_and_says_so():
    result = Pca9685(running=True, address=0x41).channel(2, 0, 1024).check(settings={"address": "0x41"})
    assert (result.final.duty["LED2"], result.final.duty["LED3"], result.final.frequency_hz) == (0.25, None, None)
    assert len([said for said in result.assumptions if "is not in the capture, " in said]) == 3


def with_a_pin(period_us, duty):
    bench = awake(LED0=0).channel(0, 0, 1024)
    return bench.pwm("LED0", period_us, period_us * duty, 20) if duty else bench(100_000)


@pytest.mark.parametrize(
    ("period_us", "duty", "agrees"), [(4900, 0.25, 1), (4900, 0.251, 0), (2500, 0.25, 0), (1, 0, 0)]
)
def test_a_captured_output(period_us, duty, agrees):
    assert with_a_pin(period_us, duty).found(pins={"LED0": "LED0"}) == ([] if agrees else ["warning output"])


def test_two_dark_periods_are_found():
    bench = with_a_pin(4900, 0.25)(2 * 4900).pwm("LED0", 4900, 1225, 20)
    result = bench.check(pins={"LED0": "LED0"})
    assert [finding.effect.partition(",")[0] for finding in result.findings] == ["The pin shows no pulse for 2 periods"]
    assert "in 38 of 39 comparisons" in str(result)


def test_an_update_excuses_one_odd_period_and_no_second():
    def after_an_update(*highs):
        bench = with_a_pin(4900, 0.25).channel(0, 0, 2048, wait=0)
        for high in highs:
            bench.pwm("LED0", 4900, high, 1)
        return bench.pwm("LED0", 4900, 2450, 5).found(pins={"LED0": "LED0"})

    assert after_an_update(1225) == []  # it may lag by a period
    assert after_an_update(300, 400) == after_an_update(2450, 2450, 2450, 300) == ["warning output"]


@pytest.mark.parametrize(("follows", "findings"), [(True, []), (False, ["warning output"])])
def test_a_sweep_with_an_update_in_every_period(follows, findings):
    bench = awake(LED0=0).channel(0, 0, 1000)
    for counts in range(1000, 2000, 50):
        high = 4900 * (counts if follows else 1000) / 4096
        next_period = bench.now + 4900 * US
        bench(high, LED0=1)(LED0=0).channel(0, 0, counts + 50, wait=0).now = next_period
    assert bench.found(pins={"LED0": "LED0"}) == findings


def test_ringing_on_an_output_is_no_period():
    bench = with_a_pin(4900, 0.25)(0.05, LED0=1)(0.05, LED0=0)(1224.9, LED0=1)(3675, LED0=0)
    assert bench.pwm("LED0", 4900, 1225, 3).found(rate=20_000_000, pins={"LED0": "LED0"}) == []


def test_an_output_gives_the_frequency_where_pre_scale_is_unknown():
    bench = Pca9685(running=True, LED0=0).channel(0, 0, 1024).pwm("LED0", 20_000, 5000, 8)
    assert bench.check(pins={"LED0": "LED0"}).final.frequency_hz == pytest.approx(50)


def test_an_assumed_mode2_stands_beside_the_duty():
    bench = Pca9685(running=True).channel(0, 0, 1024)
    assert "LED0: 25% (75% if MODE2 inverts it)" in str(bench.check())
    assert "inverts" not in str(bench.write(0x01, 0x04).check())


def test_a_read_can_rule_out_an_assumed_auto_increment():
    def read(register, answer):
        bench = Pca9685(running=True).channel(0, 0, 1024).read(register, answer)
        return bench.found(), bench.duties(0)

    assert read(0x06, 0x04) == read(0x00, 0x01) == ([], [None])
    assert read(0x06, 0x00) == read(0x00, 0x21) == ([], [0.25])
    assert Pca9685(running=True).channel(0, 0, 9).read(0x00, 0x21).read(0x06, 4).found() == ["error readback"]


def a_display(bench):
    """An HT16K33's start-up, and three digits."""
    return bench.send(0x70, 0x21).send(0x70, 0x81).send(0x70, 0x00, 0x3F, 0x00, 0x06)(50_000)


def stalled(bench, us, ack):
    return bench.start().bytes(0x80, 0x06)(us, SCL=0).bytes(7, ack=ack).stop()


@pytest.mark.parametrize(
    ("bench", "findings"),
    [
        (awake().channel(4, 1024, 3724).channel(4, 1024, 228), ["warning wrap"]),
        (awake().channel(4, 3000, 100).channel(4, 3000, 200).channel(4, 100, 3000), []),
        (awake().channel(4, 1024, 3724).channel(4, 1024, FULL | 228), []),
        (awake().channel(4, 1024, FULL | 3724).channel(4, 1024, 228), []),  # it was dark
        (awake().write(0x07, 0x10)(50_000), ["warning full_off"]),
        (awake().write(0x07, 0x10), []),  # the capture may have cut the next write off
        (awake().write(0x07, 0x10, wait=90_000).write(0x08, 0).write(0x09, 0)(2_000_000), []),
        (awake().write(0x07, 0x10, wait=2_000_000).write(0x09, 0), ["warning full_off"]),
        (awake().write(0x07, 0x10).channel(0, 0, 9), ["warning full_off"]),
        (awake().channel(0, FULL, 0).write(0x09, 0x10)(2_000_000), []),  # full off is meant
        (a_display(awake()), ["warning all_call"]),
        (awake().send(0x70, 0x00, 0x3F).send(0x70, 0x81), ["warning all_call"]),
        (a_display(Pca9685().wake(0x20)), []),
        (awake().send(0x70, 0x80).send(0x70, 0x01), []),  # a multiplexer changes no register
        (awake().send(0x70, 0x81).send(0x70, 0x01, 0x04), []),  # nor does this write
        (awake().send(0x70, 0x06, 0, 0, 0, 8).start().bytes(0xE0).bytes(0x81, ack=False).stop(), ["warning data_nack"]),
        (Pca9685().send(0x70, 0x00, 0x20), ["warning all_call"]),
        (Pca9685().send(0x70, 0x00, 0x20)(600).channel(0, 0, 9), []),
        (awake().send(0x70, 0x00, 0x20).start().bytes(0xE0, ack=False).stop(), ["warning all_call"]),
        (stalled(awake(), 26_000, ack=False), ["warning timeout"]),
        (stalled(awake(), 24_000, ack=False), ["error ack"]),
        (awake().start()(26_000, SCL=0).bytes(0x80, ack=False).stop(), ["warning timeout"]),
        (awake().start().bytes(0xA0)(26_000, SCL=0).bytes(1).stop(), []),  # to another device
        (awake().start().bytes(0x80, 0x06)(26_000).bytes(1).stop(), ["warning timeout"]),  # SDA is low
    ],
)
def test_the_mistakes_of_public_bug_reports(bench, findings):
    assert bench.found() == findings


def test_what_follows_a_timeout_is_unknown():
    registers = stalled(awake(), 26_000, ack=True).check().final.registers
    assert (registers["LED0_ON_L"], registers["LED1_ON_L"]) == (None, 0)


def test_all_call_alone_reaches_a_running_chip_and_beside_its_own_address_may_not():
    bench = Pca9685(running=True).send(0x70, 0x00, 0x21).send(0x70, 0x06, 0, 0, 0, 8)
    at = bench.now
    assert bench.duties(0) == [0.5]
    assert bench.write(0x01, 0x04).check(at=[at]).probes[0][1].duty["LED0"] is None
    assert a_display(Pca9685(running=True)).check().verdict == "empty"


@pytest.mark.parametrize("answers", [(0x21, 0x04), (0x04, 0xE2)])
def test_figure_22_reads_from_mode1_and_figure_21_suggests_mode2(answers):
    bench = Pca9685().start().bytes(0x80, 0x00, 0x21).restart().bytes(0x81, answers[0]).bytes(answers[1], ack=False)
    assert bench.stop().found() == []
    assert awake().read(0x01, 0x21).found() == ["error readback"]


def test_live_it_answers_the_reads_of_its_datasheet():
    host = LiveHost("pca9685")
    assert host.read(0x40, 1) == [0x11]  # the pointer is 0 after power-on
    assert host.read(0x40, 1, pointer=0xFD) == [0x00]
    assert host.read(0x70, 1, pointer=0xFE) == [0x1E]
    host.write(0x40, 0x00, 0x21)
    assert host.read(0x40, 2) == [0x21, 0x04]  # figure 22
    assert host.bench.found(initial="reset") == []


def test_live_it_lets_go_of_a_bus_that_hangs():
    host = LiveHost("pca9685")
    host.start()
    host.send(0x81)
    host.bit(1)  # of MODE1, and so a 0
    assert host.chip.pulls_low
    host.wait(26_000)
    assert not host.chip.pulls_low


def test_a_dead_output_shows_during_a_sweep():
    bench = awake(LED0=0)
    for counts in range(200, 220):
        bench.channel(0, 0, counts, wait=8000)
    assert bench.found(pins={"LED0": "LED0"}) == ["warning output"]


def test_an_output_is_compared_only_where_it_is_named():
    assert with_a_pin(2500, 0.5).check().pins == {"SCL": "SCL", "SDA": "SDA", "OE": "low"}


def test_it_is_offered_and_never_guessed():
    result = check(awake().channel(0, 0, 9).capture())
    assert (result.chip, any("--chip pca9685" in said for said in result.assumptions)) == ("i2c", True)
    current_monitor = Pca9685(running=True).write(0x00, 0x39, 0x9F).write(0x05, 0x10, 0x00).read(0x02, 0x5D, 0xC2)
    assert not any("pca9685" in said for said in check(current_monitor.capture()).assumptions)


def test_expectations():
    capture = generate("pca9685", ["frequency=50Hz", "LED0=7.5%"])
    assert check(capture, "pca9685", expect=["LED0=7.5%", "LED0=8%+-0.6%", "LED1=0%", "frequency=50Hz"]).passed
    assert not check(capture, "pca9685", expect=["LED0=7.7%"]).passed
    with pytest.raises(UsageError, match="like LED0=25%"):
        check(capture, "pca9685", expect=["LED0=0.5"])


def test_a_record_fails_on_one_count(tmp_path):
    generate("pca9685", ["LED0=50%"]).save(path := tmp_path / "a.vcd")
    record(path, "pca9685")
    for duty, passes in (("50%", True), ("50.03%", False)):
        generate("pca9685", [f"LED0={duty}"], jitter="5%", seed=1).save(path)
        assert [result.passed for result in check_all([path])] == [passes]


def test_live_it_acks_only_what_the_datasheet_says():
    def acks(*values):
        chip = Emulator("pca9685")
        given = []
        chip.set(0, SCL=1, SDA=1)
        chip.set(now := MS, SDA=0)
        for value in values:
            for bit in [*f"{value:08b}", "1"]:
                chip.set(now := now + 2 * US, SCL=0)
                chip.advance(now := now + US)
                chip.set(now, SDA=int(bit == "1" and not chip.pulls_low))
                chip.set(now := now + US, SCL=1)
            given.append(bool(chip.pulls_low))
        return given

    assert [acks(0x80, 0x45), acks(0x80, 0x46), acks(0xE0), acks(0xE2), acks(0x01)] == [[1, 1], [1, 0], [1], [0], [0]]
    assert [acks(0x00, 0x06, 0x06), acks(0x00, 0x04)] == [[1, 1, 0], [1, 0]]


def test_real_pins_agree_and_give_the_oscillator():
    """The pin's period is 5.0821 ms."""
    pins = {"OE": "low", "LED0": "Channel 0", "LED1": "Channel 1"}
    result = check(public_capture("bytewise.sal"), "pca9685", pins=pins, presets={"PRE_SCALE": 30})
    assert {finding.severity for finding in result.findings} <= {"undecided"}
    assert next(rule for rule in result.rules if rule.rule == "output").measured > 3000
    assert result.as_dict()["oscillator_hz"] == pytest.approx(4096 * 31 / 5.0821e-3, rel=1e-4)


def test_real_pins_differ_only_while_the_probe_was_loose():
    result = check(public_capture("prescale.sal"), "pca9685", pins={"OE": "low", "LED0": "PWM"})
    (loose,) = [finding for finding in result.findings if finding.rule == "output"]
    assert 48_000 * MS < loose.start_ps < loose.last_ps < 54_200 * MS
    assert result.as_dict()["oscillator_hz"] == pytest.approx(25.73e6, rel=1e-3)


@pytest.mark.parametrize("register", ["MODE1", "MODE2", "PRE_SCALE", "ALL_LED_ON_L"])
def test_it_lets_sda_go_after_the_hosts_nack(register):
    result = check(generate("pca9685", [f"read={register}", "LED0=25%"]), "pca9685")
    assert (result.findings, result.final.duty["LED0"]) == ([], 0.25)


def halted():
    return awake().channel(0, 0, 2048).write(0x00, 0x31, wait=50_000)


def test_extclk_must_be_set_in_a_sleep_that_has_already_begun():
    """Table 5 asks for two writes."""
    options = {"settings": {"extclk": "1MHz"}}
    assert awake().write(0x00, 0x51).found(**options) == ["warning extclk"]
    assert awake().write(0x00, 0x11).write(0x00, 0x51).found(**options) == []


def test_the_restart_bit_is_set_only_while_an_output_waits_for_it():
    def mode1(bench):
        return bench.check().final.registers["MODE1"]

    assert (mode1(awake().write(0x00, 0x31)), mode1(halted())) == (0x31, 0xB1)
    assert mode1(halted().wake().channel(1, 0, 9)) == 0x21
    assert mode1(halted().send(0x00, 0x06).write(0x00, 0x31)) == 0x31


def test_a_read_of_the_restart_bit_shows_that_the_outputs_are_halted():
    assert Pca9685(running=True).read(0x00, 0xA1).check().final.duty_cause["LED5"] == "not restarted since the sleep"


def test_a_write_that_may_have_reached_a_halted_chip_may_have_restarted_it():
    bench = halted().wake().start().bytes(0x80, 0x00)(26_000, SCL=0).bytes(0xA1).stop()
    assert bench.write(0x00, 0x21).duties(0) == [None]


def test_pre_scale_written_with_mode1_unknown_is_known_only_if_it_is_the_same():
    def after(value):
        return Pca9685(running=True).read(0xFE, 30).write(0xFE, value).check().final.registers["PRE_SCALE"]

    assert (after(30), after(121)) == (30, None)


def test_a_running_chip_may_have_its_sticky_extclk_bit_set():
    assert Pca9685(running=True).wake().read(0x00, 0x61).found() == []
    assert awake().read(0x00, 0x61).found() == ["error readback"]


def test_after_a_timeout_the_pointer_is_unknown():
    bench = awake().start().bytes(0x80, 0x01)(26_000, SCL=0).bytes(0x04).stop()
    assert bench.start().bytes(0x81).bytes(0x55, ack=False).stop().found() == ["warning timeout"]


def test_a_lost_write_to_a_mode_leaves_an_output_that_waits_for_its_registers_as_it_is():
    bench = awake().write(0x01, 0x0C).write(0x0E, 100).start().bytes(0x80, 0x00)
    assert bench.duties(2) == [0]
