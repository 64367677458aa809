import pytest
from bench import Bus

WRITE = [(0x40, False, (0x5A,))]


def transfers(bench, **options):
    return [(event.address, event.read, event.data) for event in bench.events("transfer", **options)]


def slow():
    bench = Bus()
    bench.scale = 4
    return bench


def test_a_nack_is_no_fault():
    bench = Bus().start().bytes(0x81, ack=False).stop().send(0x41)
    seen = [(event.address, event.read, event.ack) for event in bench.events("transfer")]
    assert seen == [(0x40, True, False), (0x41, False, True)]
    assert bench.found() == []


def test_ten_bit_addresses():
    bench = Bus().start().bytes(0xF6, 0x21, 7).restart().bytes(0xF7).bytes(9, ack=False).stop()
    assert transfers(bench) == [(0x321, False, (7,)), (0x321, True, (9,))]


def test_a_cut_address_gives_no_transfer():
    bench = Bus().start().clock(1, 0, 1).stop().send(0x40, 0x5A)
    assert (transfers(bench), bench.found()) == (WRITE, ["warning framing"])


def test_nothing_before_the_first_start_is_decoded_or_measured():
    bench = Bus(SDA=0)(0.1, SCL=0)(0.1, SCL=1).bytes(0x33).stop().send(0x40, 0x5A)
    assert (transfers(bench), bench.found()) == (WRITE, [])


@pytest.mark.parametrize(("width", "decodes"), [(0.049, True), (0.05, False)])
def test_pulses_under_50_ns_are_dropped(width, decodes):
    bench = Bus().start().bytes(0x80).clock(0, 1)(width, SCL=0)(1, SCL=1).clock(0, 1, 1, 0, 1, 0, 0).stop()
    assert (transfers(bench) == WRITE) == decodes
    assert ("warning t_SP" in bench.found()) == decodes
    assert transfers(bench, deglitch="100ns") == WRITE


@pytest.mark.parametrize(("early", "findings"), [(0, []), (0.049, ["warning t_HD;DAT"])])
def test_sda_changing_as_scl_falls_is_data(early, findings):
    bench = Bus().start()(early, SDA=1).clock(1, 0, 0, 0, 0, 0, 0, 0, 0).bytes(0x5A).stop()
    assert (transfers(bench), bench.found()) == (WRITE, findings)


@pytest.mark.parametrize(("khz", "least_low_us"), [(109.9, 4.7), (110.1, 1.3), (439, 1.3), (441, 0.5)])
def test_auto_takes_the_slowest_mode_that_covers_the_clock(khz, least_low_us):
    bench = Bus()
    bench.scale = 1000 / khz / 3
    rules = bench.send(0x40, 1).check().as_dict()["rules"]
    assert next(rule["min_s"] for rule in rules if rule["rule"] == "t_LOW") == pytest.approx(least_low_us * 1e-6)


def test_auto_goes_by_the_median_of_the_whole_capture():
    bench = slow().send(0x40, 1)
    bench.scale = 1
    bench.send(0x40, 1).send(0x40, 1, 2)
    assert bench.found() == bench.events("finding") == []


@pytest.mark.parametrize(
    ("mode", "free", "finding"), [("auto", 0.5, "warning"), ("auto", 0.49, "error"), ("standard", 0.5, "error")]
)
def test_under_auto_a_miss_that_a_faster_mode_allows_is_a_warning(mode, free, finding):
    bench = slow().start().bytes(0x80).clock(0)(free, SDA=1).send(0x40)
    assert bench.found(settings={"i2c_mode": mode}) == [f"{finding} t_BUF"]


@pytest.mark.parametrize("rate", [20 * 10**6, 4 * 10**6])
@pytest.mark.parametrize("pin", ["SCL", "SDA"])
def test_a_pulse_of_one_sample_among_long_phases_is_an_undecided_spike(rate, pin):
    bench = slow().start().bytes(0x80).clock(0, 1)(10**6 / rate, **{pin: 0})(2, **{pin: 1})
    bench.clock(0, 1, 1, 0, 1, 0, 0).stop()
    assert (transfers(bench, rate=rate), bench.found(rate=rate)) == (WRITE, ["undecided t_SP"])


def test_a_clock_whose_highs_are_all_one_sample_long_is_no_spike():
    bench = Bus().start()
    for bit in map(int, f"{0x80:08b}0{0x5A:08b}0"):
        bench(1, SCL=0)(4, SDA=bit)(1, SCL=1)
    assert transfers(bench.stop(), rate=10**6) == WRITE


def test_a_spike_on_sda_while_scl_is_low_is_harmless():
    bench = Bus().start().bytes(0x80)(0.3, SCL=0)(0.01, SDA=1)(1.3, SDA=0)(1.4, SCL=1)
    bench.clock(1, 0, 1, 1, 0, 1, 0, 0).stop()
    assert (transfers(bench), bench.found()) == (WRITE, [])


def test_sda_one_sample_ahead_of_the_fall_is_undecided_data():
    bench = Bus().start()(0.3, SCL=0)(1.3, SDA=1)
    for bit, following in zip(f"{0x80:08b}0{0x5A:08b}0", f"{0x80:08b}0{0x5A:08b}00"[1:]):
        bench(0.2, SDA=int(bit))(1.4, SCL=1)(0.1, SDA=int(following))(1.4, SCL=0)
    bench(1.4, SCL=1)(20, SDA=1)
    assert (transfers(bench, rate=10**7), bench.found(rate=10**7)) == (WRITE, ["undecided t_HD;DAT"])


def test_a_start_of_one_sample_before_a_1_is_no_spike():
    bench = Bus()(1, SDA=0)(5, SCL=0, SDA=1)(5, SCL=1)
    bench.scale = 4
    assert transfers(bench.clock(0, 0, 0, 0, 0, 0, 0, 0).bytes(0x5A).stop(), rate=10**6) == WRITE


def test_a_rise_that_bounces_makes_no_fast_clock():
    bench = Bus().start().bytes(0x80)(1.4, SCL=0)(0.125, SCL=1)(0.125, SCL=0)(0.875, SCL=1)
    bench(1.5, SCL=0, SDA=1)(1.4, SCL=1).clock(0, 1, 1, 0, 1, 0, 0).stop()
    result = bench.check(8 * 10**6, settings={"i2c_mode": "fast"})
    assert (transfers(bench, rate=8 * 10**6), result.verdict) == (WRITE, "pass")


def test_clock_pulses_that_fall_between_samples_are_undecided():
    result = Bus().send(0x40, *range(8)).check(600_000)
    assert {finding.severity for finding in result.findings} == {"undecided"}
    assert "sampling" in [finding.rule for finding in result.findings]


def test_switched_pull_ups_are_no_transfer():
    bench = Bus().send(0x40, 0x5A)(0.1, SDA=0)(20_000, SCL=0)(0.1, SCL=1)(0.2, SDA=1).send(0x40, 0x5A)
    assert (transfers(bench), bench.found()) == (WRITE * 2, [])


def test_repeats_are_folded():
    bench = Bus().send(0x40, 1).send(0x40, 2)
    lows = [f for f in bench.check(settings={"i2c_mode": "standard"}).findings if f.rule == "t_LOW"]
    assert [finding.count for finding in lows] == [2 * 19]


def test_rise_and_fall_times_are_listed_as_not_checked():
    rules = Bus().send(0x40).check().as_dict()["rules"]
    assert [rule["rule"] for rule in rules if not rule["checked"]] == [
        "t_r",
        "t_f",
        "C_b",
        "I_OL",
        "V_IL",
        "V_IH",
        "V_OL",
    ]
