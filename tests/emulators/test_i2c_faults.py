"""Faults of real boards that must show, and healthy buses that must raise no alarm. All traces are simulated."""

import random

import pytest
from bench import MS, US, Bus, Fan5702, found

STANDARD = {"i2c_mode": "standard"}


def slow():
    """At 83 kHz, with highs of 5.6 µs."""
    bench = Bus()
    bench.scale = 4
    return bench


def clocked(low, high, transfers=1, size=2):
    bench = Bus()
    for _ in range(transfers):
        bench(5, SDA=0)
        for bit in map(int, "101000000" + "010101010" * size + "0"):
            bench(0.5, SCL=0)(low - 0.5, SDA=bit)(high, SCL=1)
        bench(1)(50, SDA=1)
    return bench


def decided(bench, **options):
    return [text for text in bench.found(**options) if not text.startswith("undecided")]


def texts(bench, **options):
    return [event.text for event in bench.events("transfer", **options)]


def devices(bench, **options):
    return [device.address for device in bench.check(**options).bus.devices]


def chatter(bench, seed, pulses=300):
    """Both lines near the analyzer's threshold: lows of a sample or a few, at random, often together."""
    chance = random.Random(seed)
    for _ in range(pulses):
        pins = chance.choice([("SCL",), ("SCL", "SDA"), ("SCL", "SDA"), ("SDA",)])
        bench(chance.choice([0.25, 0.25, 0.25, 0.5, 5]), **dict.fromkeys(pins, 0))
        for pin in chance.sample(pins, len(pins)):
            bench(chance.choice([0, 0.25]), **{pin: 1})
        bench(chance.choice([0.25, 0.25, 0.5, 2, 30]))
    return bench(1000)


def test_a_transfer_carries_its_acks_its_end_and_its_trust():
    bench = Bus().start().bytes(0xA0, 7).restart().bytes(0xA1, 1).bytes(2, ack=False).stop()
    bench.start().bytes(0xA0, 3).clock(1, 1).stop().start().bytes(0xA0, 4)
    assert [(event.acks, event.end, event.trust) for event in bench.events("transfer")] == [
        ((True,), "restart", "whole"),
        ((True, False), "stop", "whole"),
        ((True,), "stop", "damaged"),
        ((True,), None, "cut"),
    ]


def test_a_nack_on_a_written_byte():
    bench = Bus().start().bytes(0xA0, 0x10).bytes(0x55, ack=False).stop()
    result = bench.check()
    assert (found(result), result.bus.devices[0].data_nacks) == (["warning data_nack"], 1)
    assert "data byte 2, 0x55" in result.findings[0].message
    assert texts(bench) == ["write to 0x50 (7-bit): 10 55(NACK)"]


def test_bytes_after_a_nacked_address_and_the_end_of_a_read_are_no_data_nacks():
    bench = Bus().start().bytes(0xA0, 1, ack=False).stop().start().bytes(0xA3).bytes(1, ack=False).stop()
    assert (bench.found(), [device.data_nacks for device in bench.check().bus.devices]) == ([], [0, 0])


def test_an_emulated_chips_nack_is_one_finding():
    assert Fan5702().start().bytes(0x6C, 0x10).bytes(1, ack=False).stop().found() == ["error ack"]


@pytest.mark.parametrize(
    ("first_byte", "name"),
    [(0x00, "general call"), (0x01, "START byte"), (0xF0, "10-bit prefix"), (0xF8, "device ID"), (0x04, "reserved")],
)
def test_reserved_addresses_are_named(first_byte, name):
    assert f"({name})" in texts(Bus().start().bytes(first_byte, ack=False).stop())[0]


def test_a_ten_bit_address_ends_at_a_start_to_another_device():
    bench = Bus().start().bytes(0xF4, 0x34).restart().bytes(0xA0).restart().bytes(0xF5, ack=False).stop()
    assert [(event.address, event.ten_bit) for event in bench.events("transfer")] == [
        (0x234, True),
        (0x50, False),
        (0x7A, False),
    ]


@pytest.mark.parametrize(("wait", "findings"), [(4900, []), (5100, ["warning no_stop"])])
@pytest.mark.parametrize("goes_on", [True, False])
def test_no_stop_for_5_ms_after_a_nack(wait, findings, goes_on):
    bench = Bus().start().bytes(0xA1).bytes(1, ack=False)(wait, SCL=0)
    assert (bench.restart().bytes(0xA0).stop() if goes_on else bench).found() == findings


def test_a_wait_after_an_ack_is_legal():
    assert Bus().start().bytes(0xA0, 1)(10_000, SCL=0).restart().bytes(0xA1).bytes(1, ack=False).stop().found() == []


def test_a_stop_that_falls_between_samples_is_not_missing():
    bench = slow().start().bytes(0xA1).bytes(1, ack=False)(2, SCL=0)(4, SDA=0)(10_000, SCL=1, SDA=1).send(0x50)
    assert "undecided no_stop" in bench.found(rate=10**6)
    assert [event.end for event in bench.events("transfer", rate=10**6)] == [None, "stop"]


@pytest.mark.parametrize("pin", ["SCL", "SDA"])
@pytest.mark.parametrize(("width", "findings"), [(2.7, ["warning idle_glitch"]), (2.9, [])])
def test_a_glitch_between_two_transfers(pin, width, findings):
    assert slow().send(0x50)(width, **{pin: 0})(50, **{pin: 1}).send(0x50).found() == findings


def test_a_glitch_of_one_sample_and_many_on_one_line():
    bench = slow().send(0x50).lows("SDA", 20, 1, 100)(50).send(0x50)
    assert [(f.rule, f.count) for f in bench.check(10**6).findings if f.severity == "warning"] == [("idle_glitch", 20)]


def test_a_glitch_before_the_first_transfer_or_after_the_last_is_none():
    assert slow()(0.5, SDA=0)(50, SDA=1).send(0x50)(0.5, SCL=0)(50, SCL=1).found() == []


@pytest.mark.parametrize("released_after", [1, 3, 8, 9])
@pytest.mark.parametrize("clocks", [9, 16])
def test_a_bus_clear_is_no_transfer(released_after, clocks):
    bench = Bus().send(0x50, 1)(100_000, SDA=0).clock(*[int(n >= released_after) for n in range(clocks)])
    bench.stop().send(0x50, 2)
    assert (bench.found(), [event.data for event in bench.events("transfer")]) == (["warning stuck"], [(1,), (2,)])


def test_a_bus_clear_adds_no_byte_to_a_read():
    bench = Bus().start().bytes(0xA1, 7).clock(1, 0)(50_000).clock(0, 0, 1, 0, 0, 0, 1, 1, 1).stop()
    assert (bench.found(), texts(bench)) == (["warning stuck"], ["read from 0x50 (7-bit): 07 (damaged)"])


def test_a_host_that_pauses_with_sda_low_keeps_its_bytes():
    bench = Bus().start()(40_000).bytes(0xA0, 5).stop()
    assert (bench.found(), texts(bench)) == (["warning stuck"], ["write to 0x50 (7-bit): 05"])


@pytest.mark.parametrize(
    "bench",
    [
        Bus().send(0x50)(36_000, SDA=0),
        Bus().send(0x50)(36_000, SCL=0),
        Bus().send(0x50).start()(36_000, SCL=0),
        Bus(SDA=0)(36_000).clock(0, 1).stop().send(0x50),
        Bus(SDA=0)(20_000).clock(*[0] * 9)(20_000),
        Bus(SDA=0, SCL=0)(36_000),
    ],
)
def test_a_line_that_stays_low_outside_a_transfer(bench):
    assert bench.found() == ["warning stuck"]


def test_a_bus_that_is_switched_off_or_on_is_not_stuck():
    bench = Bus(SDA=0, SCL=0)(100_000)(100, SCL=1)(100, SDA=1).send(0x50)(300, SDA=0)(100_000, SCL=0)
    assert bench.found() == []
    assert any("switched off" in said for said in bench.check().assumptions)


def test_a_very_slow_clock_is_not_stuck():
    bench = Bus()
    bench.scale = 30_000
    assert (bench.send(0x50, 1).found(), texts(bench)) == ([], ["write to 0x50 (7-bit): 01"])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("rate", [None, 4 * 10**6])
def test_chatter_is_one_finding_and_no_device(seed, rate):
    off = chatter(Bus().send(0x50, 1), seed)(100_000, SCL=0, SDA=0)
    on = chatter(Bus(), seed).send(0x50, 1)
    for bench in (off, on):
        assert (decided(bench, rate=rate), texts(bench, rate=rate)) == (
            ["warning noise"],
            ["write to 0x50 (7-bit): 01"],
        )


def test_faults_beside_chatter_are_still_found():
    bench = chatter(Bus().send(0x50), 1).start().bytes(0xA2, ack=False).stop()
    bench.start().bytes(0xA0)(0.2, SCL=0)(2, SCL=1).clock(0, 0, 0, 0, 0, 0, 0, 0).stop()
    assert (bench.found(), devices(bench)) == (["error t_LOW", "warning noise"], [0x50, 0x51])


def test_a_chips_registers_are_unknown_after_chatter():
    chatter(Fan5702().lit(), 2).shows(GENERAL=None).write(0x10, 1).shows(GENERAL=1)


@pytest.mark.parametrize("ack", [True, False])
def test_a_bus_that_rings_or_is_far_too_fast_is_no_noise(ack):
    ringing, fast = Bus().start(), slow().send(0x20)
    for bit in (1, 0, 1, 0, 0, 0, 0, 0, int(not ack)):
        ringing(0.4, SCL=0)(1.2, SDA=bit)(0.01, SCL=1)(0.01, SCL=0)(0.6, SCL=1)(0.01, SDA=1 - bit)(0.8, SDA=bit)
    fast.scale = 0.1
    fast.start().bytes(0xA0, ack=ack).stop()
    for bench, rule in ((ringing.stop(), "t_SP"), (fast, "t_LOW")):
        rules = [finding.rule for finding in bench.check().findings]
        assert (rule in rules, "noise" in rules, 0x50 in devices(bench)) == (True, False, True)


@pytest.mark.parametrize(
    ("khz", "auto", "standard"), [(100, [], []), (101.9, [], ["error"]), (102.1, ["warning"], ["error"])]
)
def test_a_clock_may_be_2_percent_fast_under_auto(khz, auto, standard):
    bench = clocked(5, 1000 / khz - 5)
    assert bench.found() == [f"{severity} f_SCL" for severity in auto]
    assert bench.found(settings=STANDARD) == [f"{severity} f_SCL" for severity in standard]
    assert bench.check().bus.meets == ("fast" if auto else "standard")


def test_the_stated_rate_is_not_that_of_one_sampled_period():
    bench = clocked(5.2, 1000 / 105 - 5.2, size=12)
    result = bench.check(10**6, settings=STANDARD)
    (finding,) = [finding for finding in result.findings if finding.rule == "f_SCL"]
    assert (finding.severity, 10**12 / finding.measurement.length_ps) == ("error", pytest.approx(105e3, rel=0.003))
    healthy = clocked(5, 1000 / 100.15 - 5, transfers=40).check(500_000)
    assert (healthy.bus.clock_hz, healthy.bus.meets) == (pytest.approx(100_150, rel=5e-4), "standard")


def test_an_analyzers_clock_may_be_200_ppm_off():
    rules = [clocked(5, 5 - off).found(rate=10**10, settings=STANDARD) for off in (0.0015, 0.003)]
    assert rules == [["undecided f_SCL"], ["error f_SCL"]]


def test_one_short_clock_is_not_a_fast_clock():
    bench = Bus()(5, SDA=0)
    for number, bit in enumerate((1, 0, 1, 0, 0, 0, 0, 0, 0, 0)):
        bench(0.5, SCL=0)(2.5 if number == 3 else 4.5, SDA=bit)(5, SCL=1)
    assert bench(20, SDA=1).found(settings=STANDARD) == ["error t_LOW"]


def test_a_stretch_in_every_byte_does_not_slow_the_stated_clock():
    bench = Bus().start()
    for _ in range(3):
        bench.clock(1, 0, 1, 0)(300, SCL=0).clock(0, 0, 0, 0)(300, SCL=0).clock(0)
    assert (round(bench.stop().check().bus.clock_hz), bench.found()) == (333_333, [])


@pytest.mark.parametrize(
    ("hold", "low", "findings"),
    [(1.19, 1.6, []), (1.21, 1.6, ["warning t_HD;DAT"]), (1.6, 1.75, ["warning t_HD;DAT"]), (1.6, 1.77, [])],
)
def test_late_data_matters_only_with_no_time_to_settle_in_a_usual_low(hold, low, findings):
    """In fast mode it needs 100 ns of set-up and 300 ns to rise. The usual low is 1.6 µs."""
    bench = Bus().start()(hold, SCL=0)(low - hold, SDA=1)(1.4, SCL=1).clock(0, 0, 0, 0, 0, 0, 0, 0).stop()
    assert bench.found() == findings


def test_a_late_ack_counts_from_sdas_last_change():
    bench = Bus().start().clock(1, 0, 1, 0, 0, 0, 0, 0)(0.1, SCL=0)(1.35, SDA=1)(0.15, SDA=0)(1.4, SCL=1).stop()
    (finding,) = bench.check().findings
    assert (finding.rule, finding.measurement.length_ps) == ("t_HD;DAT", round(1.45 * US))


def test_the_summary_says_where_a_stretch_would_reset_an_smbus_device():
    results = [Bus().start().bytes(0xA0)(ms * 1000, SCL=0).bytes(1).stop().check() for ms in (24, 26)]
    assert ["SMBus" in str(result) for result in results] == [False, True]
    assert results[1].bus.devices[0].longest_stretch_ps // MS == 26


@pytest.mark.parametrize("stop_shows", [True, False])
def test_a_repeated_start_between_samples_is_no_error(stop_shows):
    bench = Fan5702().lit().start().bytes(0x6C, 0x10).clock(1)(0, SDA=0).bytes(0x6D).bytes(0x1F, ack=False)
    bench = bench.stop() if stop_shows else bench(1, SCL=0)(1, SDA=0)(200, SCL=1, SDA=1)
    assert decided(bench, rate=10**6) == []
    assert bench.events("transfer", rate=10**6)[-1].data == (0x10, None, None)


def test_a_capture_that_ends_after_one_clock_pulse_shows_no_mode_to_break():
    assert Bus().start().clock(1)(1, SCL=0).found() == []


@pytest.mark.parametrize(("lead", "findings"), [(0, []), (20, []), (1.2, ["warning stuck"])])
def test_lines_that_fall_for_good_are_a_start_only_with_the_buses_own_timing(lead, findings):
    assert Bus().send(0x50, 1)(lead, SDA=0)(200_000, SCL=0).found() == findings


@pytest.mark.parametrize(("width", "apart", "rule"), [(0.02, 10, "t_SP"), (0.5, 20_000, "idle_glitch")])
def test_spikes_and_sparse_glitches_on_both_lines_are_no_noise(width, apart, rule):
    bench = Fan5702().lit()
    for _ in range(10):
        bench(width, SCL=0, SDA=0)(apart, SCL=1, SDA=1)
    assert set(bench.send(0x50).shows(GENERAL=0x1F).found()) == {f"warning {rule}"}


def test_a_glitch_does_not_hide_a_hang():
    assert slow().send(0x50)(0.5, SCL=0)(1000, SCL=1).start().clock(1, 0)(500_000, SCL=0).found() == ["warning stuck"]


def test_a_faster_clock_after_a_slow_transfer_is_no_glitch_and_no_noise():
    cleared, cut = slow().send(0x50, 1), slow().send(0x50, 1)
    cleared.scale = cut.scale = 1
    for _ in range(3):
        cut.start().clock(1, 0, 1, 0, 1).stop()
    fast = {"settings": {"i2c_mode": "fast"}}
    assert cleared.clock(*[1] * 9).stop().send(0x20, 1).found(**fast) == []
    assert cut.found(**fast) == ["warning framing"]


def test_a_host_that_pauses_before_an_address_that_is_nacked():
    assert devices(Bus().start()(40_000).bytes(0xA0, ack=False).stop()) == [0x50]


@pytest.mark.parametrize("seed", range(12))
def test_a_power_cycle_adds_no_device(seed):
    bench = chatter(Bus().send(0x50), seed)(1, SDA=0)(150_000, SCL=0)(1, SCL=1)(1, SCL=0)(1, SDA=1)
    chatter(bench, seed + 20).send(0x50)
    assert (decided(bench, rate=4 * 10**6), devices(bench, rate=4 * 10**6)) == (["warning noise"], [0x50])


def test_sda_that_is_held_while_the_host_keeps_trying():
    bench = Bus().send(0x50, 1)(5, SDA=0)
    for _ in range(5):
        bench.clock(*[0] * 27)(10_000)
    assert (bench.found(), devices(bench)) == (["warning stuck"], [0x50])


def test_a_long_write_of_zeros_is_not_stuck():
    assert slow().send(0x3C, *[0] * 1024).found() == []


def test_a_stop_in_the_high_of_an_ack():
    bench = Bus().start().bytes(0xA0, 1)(20, SDA=1)
    assert (bench.found(), texts(bench)) == (["warning framing"], ["write to 0x50 (7-bit): 01 (damaged)"])
    hosts_own = Bus().start().bytes(0xA1, 1)(20, SDA=1)
    assert (hosts_own.found(), texts(hosts_own)) == ([], ["read from 0x50 (7-bit): 01"])


def test_ringing_that_adds_a_clock_names_deglitch_and_blames_no_device():
    bench = slow().start().bytes(0xA0).clock(0)(0.1, SCL=0)(5, SCL=1).clock(1, 1, 1, 1, 1, 1, 1, 0).stop()
    findings = {finding.rule: finding.message for finding in bench.check().findings}
    assert ("--deglitch" in findings["framing"], "data_nack" in findings) == (True, False)


def test_an_undersampled_clock_is_not_judged_by_the_mode_that_it_seems_to_have():
    bench = Bus()
    bench.scale = 0.84
    for value in range(20):
        bench.send(0x50, value, 0xA5)
    assert [decided(bench, rate=rate) for rate in (500_000, 450_000, 330_000)] == [[], [], []]


def test_a_chip_is_not_read_by_a_bus_clear_but_may_be_written():
    clear = (0, 0, 0, 0, 0, 0, 1, 1, 1)
    read = Fan5702().lit().start().bytes(0x6D).clock(0, 0, 0)(100_000).clock(*clear).stop()
    written = Fan5702().lit().start().bytes(0x6C, 0x10).clock(0, 0, 0)(100_000).clock(*clear).stop()
    assert [read.shows(GENERAL=0x1F).found(), written.shows(GENERAL=None).found()] == [["warning stuck"]] * 2


def unclocked(pulses, low, scl):
    return Bus().send(0x50, 1)(50, SCL=scl).lows("SDA", pulses, low, 3)(50)(50, SCL=1).send(0x50, 2)


@pytest.mark.parametrize(("scl", "remedy"), [(1, "SCL's probe"), (0, "holds SCL low")])
@pytest.mark.parametrize("low", [0.5, 3, 500])
def test_sda_that_pulses_with_no_clock(scl, remedy, low):
    (finding,) = unclocked(8, low, scl).check().findings
    assert (finding.rule, "8 times" in finding.text, remedy in finding.remedy) == ("idle_glitch", True, True)


@pytest.mark.parametrize("scl", [1, 0])
@pytest.mark.parametrize("low", [3, 500])
def test_seven_pulses_with_no_clock_are_no_fault(scl, low):
    assert unclocked(7, low, scl).found() == []


@pytest.mark.parametrize("scl", [1, 0])
def test_seven_short_pulses_with_no_clock_are_seven_glitches(scl):
    (finding,) = unclocked(7, 0.5, scl).check().findings
    assert (finding.rule, finding.count) == ("idle_glitch", 7)


@pytest.mark.parametrize(("acked", "remedy"), [([], "names a register"), ([1], "write-protected")])
def test_a_refused_bytes_remedy_goes_by_its_place(acked, remedy):
    (finding,) = Bus().start().bytes(0xA0, *acked).bytes(2, ack=False).stop().check().findings
    assert remedy in finding.remedy


@pytest.mark.parametrize(("bits", "remedy"), [([1], "one clock pulse too many"), ([1, 0, 1], "reset or timed out")])
def test_a_cut_bytes_remedy_goes_by_its_length(bits, remedy):
    (finding,) = Bus().start().bytes(0xA0).clock(*bits).stop().check().findings
    assert remedy in finding.remedy


@pytest.mark.parametrize(("line", "remedy"), [("SDA", "nine clocks"), ("SCL", "cannot free SCL")])
def test_a_stuck_lines_remedy_goes_by_the_line(line, remedy):
    (finding,) = Bus().send(0x50, 1)(50_000, **{line: 0}).check().findings
    assert remedy in finding.remedy
