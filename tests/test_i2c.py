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
    bench = Bus().start().bytes(0x81, ack=False).stop()
    assert [(event.address, event.read, event.ack) for event in bench.events("transfer")] == [(0x40, True, False)]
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


@pytest.mark.parametrize(("low", "findings"), [(2.4, ["warning t_HD;DAT"]), (2.5, [])])
def test_a_stretched_clock_owes_no_hold_time(low, findings):
    bench = Bus().start()(2, SCL=0)(low - 2, SDA=1)(1.4, SCL=1).clock(0, 0, 0, 0, 0, 0, 0, 0).stop()
    assert bench.found() == findings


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


def test_repeats_are_folded():
    bench = Bus().send(0x40, 1).send(0x40, 2)
    lows = [f for f in bench.check(settings={"i2c_mode": "standard"}).findings if f.rule == "t_LOW"]
    assert [finding.count for finding in lows] == [2 * 19]


def test_rise_and_fall_times_are_listed_as_not_checked():
    rules = Bus().send(0x40).check().as_dict()["rules"]
    assert [rule["rule"] for rule in rules if not rule["checked"]] == ["t_r", "t_f"]
