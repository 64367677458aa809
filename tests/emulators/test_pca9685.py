"""Expected values are from NXP's datasheet, rev. 4, or from real chips' pins. Other traces are simulated."""

import pytest
from bench import MS, US, Pca9685, found
from ledwire.harness import Emulator, UsageError, check, check_all, generate, record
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
        chip, given = Emulator("pca9685"), []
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
