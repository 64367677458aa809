"""What is said of a bus as a whole, and where in a transfer a finding lies."""

import pytest
from bench import MS, US, Bus, Fan5702

FAST = {"i2c_mode": "fast"}


def short_low(bench, bit):
    return bench(0.4, SCL=0)(0.6, SDA=bit)(2, SCL=1)


def late_data(bench, bit):
    return bench(1.55, SCL=0)(0.05, SDA=bit)(1.4, SCL=1)


def only(bench, rule, **options):
    (finding,) = [finding for finding in bench.check(**options).findings if finding.rule == rule]
    return finding


def test_each_address_has_its_transfers_nacks_and_longest_stretch():
    bench = Bus().send(0x50, 1).start().bytes(0xA0, ack=False).stop().start().bytes(0x90)(900, SCL=0).bytes(3).stop()
    bus = bench.send(0).check().bus
    assert (bus.mode, bus.meets, round(bus.clock_hz)) == ("fast", "fast", 333_333)
    assert [device[:4] for device in bus.devices] == [(0, 1, 0, 0), (0x48, 1, 0, 901_600_000), (0x50, 2, 1, 0)]
    text = str(bench.check())
    assert "0x00 (general call): 1 transfer" in text
    assert "0x50: 2 transfers, 1 NACKed" in text


def test_a_scan_is_folded_to_the_addresses_that_answer():
    bench = Bus()
    for address in range(8, 120):
        bench.start().bytes(address << 1, ack=address == 0x3C).stop()
    assert str(bench.check()).splitlines()[2:] == [
        "  0x3C: 1 transfer",
        "  111 more addresses: 111 transfers, 111 NACKed",
    ]


def test_short_lows_pass_under_auto_but_the_summary_says_which_mode_they_miss():
    bench = Bus().start()
    for bit in (1, 0, 1, 0, 0, 0, 0, 0, 0):
        short_low(bench, bit)
    result = bench.stop().check()
    assert str(result).splitlines()[0].endswith(": 1 warning")
    assert "The timing suits fast-plus mode, but not fast mode." in str(result)
    assert (result.verdict, bench.check(fail_on="warning").verdict) == ("pass", "fail")
    assert result.findings[0].remedy == "Lengthen SCL low by 300 ns: at 400 kHz it needs 52% of the period."


def test_failing_on_warnings_spares_what_is_undecided():
    bench = Bus().send(0x50, 0xAA)
    verdicts = [bench.check(rate=2_000_000, fail_on=least).verdict for least in ("error", "warning", "undecided")]
    assert verdicts == ["pass", "pass", "fail"]


@pytest.mark.parametrize(
    ("address", "bits_before", "place"),
    [
        (0xA0, (0, 0), "(write to 0x50), data byte 2, bit 5, where the host drives SDA"),
        (0xA1, (0, 0), "(read from 0x50), data byte 2, bit 5, where the device drives SDA"),
        (0xA0, (1,) * 8, "(write to 0x50), data byte 2, ACK bit, where the device drives SDA"),
        (0xA1, (1,) * 8, "(read from 0x50), data byte 2, ACK bit, where the host drives SDA"),
    ],
)
def test_a_finding_names_its_transfer_byte_bit_and_driver(address, bits_before, place):
    bench = Bus().send(0x20, 1).start().bytes(address, 7).clock(*bits_before)
    short_low(bench, 1).clock(*[1] * (8 - len(bits_before))).stop()
    assert only(bench, "t_LOW", settings=FAST).place == f"First in transfer 2 {place}."


def test_a_late_ack_is_placed_at_the_handover():
    bench = late_data(Bus().start().clock(1, 0, 1, 0, 0, 0, 0, 1), 0).bytes(5, ack=False).stop()
    place = only(bench, "t_SU;DAT", settings=FAST).place
    assert place.endswith("the address, ACK bit, where SDA passes from the host to the device.")


def test_a_bus_on_which_nobody_answers():
    bench = Bus().start().bytes(0xA0, ack=False).stop().start().bytes(0xA1, ack=False).stop()
    assert "in 2 transfers to 0x50" in only(bench, "nack").message
    assert bench.found(host_only=True) == []


@pytest.mark.parametrize("pin", ["SCL", "SDA"])
def test_a_line_that_is_still_low_after_35_ms(pin):
    def low_for(us):
        return Bus().start().bytes(0xA1).clock(int(pin == "SCL"))(us, **{pin: 0})

    assert low_for(34_000).found() == []
    assert low_for(36_000).found() == ["warning stuck"]
    assert only(low_for(36_000), "stuck").cause.startswith(pin)


def test_a_stretch_that_ends_is_legal_at_any_length():
    result = Bus().start().bytes(0x81)(85_000, SCL=0).bytes(5, ack=False).stop().check()
    assert (result.findings, result.bus.devices[0].longest_stretch_ps // MS) == ([], 85)


def test_a_bus_that_the_host_clocks_free():
    bench = Bus().start().bytes(0xA1).clock(0, 0)(50_000).clock(0, 0, 0, 0, 0, 0, 1).stop().send(0x50, 1)
    assert bench.found() == ["warning stuck"]


@pytest.mark.parametrize(("ack", "found"), [(True, ["warning last_ack"]), (False, [])])
def test_the_last_byte_of_a_read(ack, found):
    assert Bus().start().bytes(0xA1, 1).bytes(0xFF, ack=ack).stop().found() == found


def test_timing_is_not_judged_from_a_master_code_to_the_stop():
    bench = Bus().start().bytes(0x09, ack=False)
    bench.scale = 0.1
    bench.restart().bytes(0xC0, 1).stop()
    bench.scale = 1
    assert bench.send(0x50).found(settings=FAST) == ["warning high_speed"]
    after = short_low(bench.start(), 1).clock(0, 1, 0, 0, 0, 0, 0, 0).stop()
    assert only(after, "t_LOW", settings=FAST).end_ps > after.now - 60 * US


def test_a_driver_on_a_bus_has_the_summary_too():
    assert Fan5702().lit().send(0x50, 1).check().as_dict()["bus"]["devices"][0]["address"] == 0x36


def test_nacks_are_counted_also_where_the_clock_has_phases_of_one_sample():
    bench = Bus().start().bytes(0xA0, ack=False).stop().send(0x50, 1)
    assert [device[:3] for device in bench.check(rate=1_000_000).bus.devices] == [(0x50, 2, 1)]


def test_a_master_code_in_a_blurred_transfer_is_undecided():
    bench = Bus().start().bytes(0x09, ack=False).restart().bytes(0xC0, 1).stop()
    assert "warning high_speed" in bench.found()
    assert [text for text in bench.found(rate=1_000_000) if "high_speed" in text] == ["undecided high_speed"]


def test_the_summary_of_a_bus_that_is_sampled_too_slowly_says_so():
    bench = Bus().send(0x50, 1, 2, 3).send(0x50, 4, 5, 6)
    assert ["may be wrong" in str(bench.check(rate=rate)).splitlines()[1] for rate in (10**7, 500_000)] == [False, True]
