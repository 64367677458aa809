"""Expected values: the datasheets of the CAT4002A/CAT4004A and the CAT4004 (MD-5024), published notes on those of the
AW9364 and the RT9365, and Linux's ktd253-backlight.c."""

import pytest
from bench import LATCHING, Bench, Counter

TABLE_7 = [100, 97, 94, 90, 87, 84, 81, 77, 74, 71, 68, 65, 61, 58, 55, 52, 48, 45, 42, 39, 35, 32, 29, 26, 23, 19, 16]
TABLE_7 += [13, 10, 6, 3, 0, 100]
LIMITS = {  # µs: the least set-up, the shortest and longest low, the shortest high, and the soonest and latest shutdown
    "cat4004a": (None, 0.2, 100, 0.2, 3000, 5000),
    "cat4002a": (None, 0.2, 100, 0.2, 3000, 5000),
    "cat4004": (10, 0.2, 100, 0.2, 1500, 1500),
    "aw9364": (20, 0.5, 500, 0.5, 800, 2500),
    "rt9365": (30, 0.5, 500, 0.5, 3000, 3000),
    "ktd253": (None, 0.2, 100, 0.2, 3000, 3000),
}
NS = 0.001


@pytest.mark.parametrize(("pulses", "percent"), list(enumerate(TABLE_7)))
def test_table_7(pulses, percent):
    state = Counter("cat4004a").step(pulses).state(settings={"rset": "3k"})
    assert (state["STEP"], round(state["LED4"] / 25 * 100)) == (pulses % 32, percent)


@pytest.mark.parametrize(("rset", "ma"), [("7.68k", 10), ("4.99k", 15), ("3.74k", 20), ("3k", 25), ("2.49k", 30)])
def test_table_5(rset, ma):
    assert Counter("cat4002a").state(settings={"rset": rset})["LED2"] == pytest.approx(ma, rel=0.025)


@pytest.mark.parametrize(
    ("chip", "settings", "pulses", "ma"),
    [
        ("cat4004", {"rset": "5.28k"}, 5, 132 * 0.6 / 5.28 / 2**5),
        ("cat4004", {"rset": "5.28k"}, 6, 132 * 0.6 / 5.28),
        ("aw9364", {}, 15, 20 / 16),
        ("rt9365", {"full_scale": "24mA"}, 4, 24 * 12 / 16),
        ("KTD259", {"full_scale": "16mA"}, 31, 16 / 32),
    ],
)
def test_the_other_tables(chip, settings, pulses, ma):
    Counter(chip).step(pulses).shows(options={"settings": settings}, LED1=ma)


@pytest.mark.parametrize("chip", LIMITS)
def test_each_limit_on_both_sides(chip):
    setup, shortest, longest, high, soonest, latest = LIMITS[chip]
    miss = "warning" if chip == "ktd253" else "error"
    cases = [
        ("T_LO", lambda off: Counter(chip).step(2, low=shortest - off)),
        ("T_LO", lambda off: Counter(chip).step(2, low=longest + off)),
        ("T_HI", lambda off: Counter(chip).step(2, high=high - off)),
        ("T_OFF" if soonest < latest else "T_LO", lambda off: Counter(chip).step(1).restart(latest - off).step(2)),
    ]
    if setup:
        cases.append(("T_SETUP", lambda off: Counter(chip, setup - off).step(2)))
    for rule, bench in cases:
        assert bench(0).shows(STEP=2).found() == []
        assert bench(NS).shows(STEP=None, LED1=None).found() == [f"{miss} {rule}"]
        bench(NS).restart().step(1).shows(STEP=1)


def test_a_running_chip_is_unknown_until_a_shutdown():
    bench = Bench("aw9364", EN=1)(1000)
    Counter.step(bench, 3).shows(STEP=None).shows(options={"presets": {"STEP": 15}}, STEP=2)
    Counter.restart(bench).shows(STEP=0, LED4=20)


def test_a_burst_is_one_command_and_each_rise_a_step():
    bench = Counter("aw9364").step(3, 10, 10)
    assert [event.text for event in bench.events("write")] == ["STEP = 3 (3 pulses: 16.25 mA)"]
    bench.shows(61_009, STEP=0).shows(61_010, STEP=1)


def test_more_than_two_turns_with_no_idle_time_may_be_pwm_and_more_than_three_are():
    assert Counter("aw9364").step(32, 12, 188).step(32).found() == []
    for pulses in (33, 48):
        assert Counter("aw9364").step(pulses, 12, 188).shows(STEP=pulses % 16).found() == ["warning pwm"]
    bench = Counter("aw9364").step(49, 12, 188)
    assert bench.shows(STEP=1).found() == ["error pwm"]


def test_pwm_whose_lows_shut_down_is_named_but_a_slow_fade_is_not():
    assert Counter("aw9364").pwm("EN", 10_000, 5000, 6).found() == ["warning pwm"]
    assert Counter("aw9364").pwm("EN", 1000, 100, 6).found() == ["error T_OFF", "warning pwm"]
    assert Counter("aw9364").step(10, 1, 20_000).shows(STEP=10).found() == []


def test_a_phase_of_one_sample_puts_every_count_in_doubt():
    bench = Counter("aw9364").step(7, 0.7, 0.7)
    assert bench.shows(60_900, {"rate": 10**6}, STEP=None).found(rate=10**6) == ["undecided sampling"]


def test_pulses_that_beat_with_the_samples_give_no_other_count():
    for setup in range(10):
        state = Counter("ktd253", 1000 + setup / 10).step(14, 0.55, 0.65).state(rate=10**6)
        assert state["STEP"] is None


def test_the_supply_and_the_ratings():
    bench = Counter("cat4004a").step(1)
    assert bench.shows(options={"settings": {"vin": "3.3V"}}, LED1=None).found(settings={"vin": "3.3V"}) == [
        "warning VIN"
    ]
    assert bench.shows(options={"settings": {"temp": "151C"}}, LED1=0).found(settings={"temp": "151C"}) == ["error TSD"]
    assert bench.shows(options={"settings": {"rset": "1k"}}, LED1=None).found(settings={"rset": "1k"}) == [
        "warning ratings"
    ]


def test_a_latching_chip_counts_each_burst_afresh():
    bench = Counter(LATCHING, setup=5).lows("EN", 3)(510)
    bench.shows(60_545, STEP=0).shows(STEP=3, LED1=13)  # with the waking edge
    bench.lows("EN", 2)(500).lows("EN", 16)(510).shows(STEP=15, LED1=1).lows("EN", 1)(510).shows(STEP=0)
    assert [write.value for write in bench.events("write")] == [3, 1, 15, 0]
    assert bench.found() == []


def test_a_latching_chips_waking_edge_may_be_a_burst_of_its_own():
    assert Counter(LATCHING, setup=600).shows(STEP=0).step(3).shows(STEP=2).found() == []


@pytest.mark.parametrize(("setup", "high"), [(600, 200), (200, 10)])
def test_a_high_that_may_or_may_not_latch(setup, high):
    bench = Counter(LATCHING, setup).step(3, high=high).shows(STEP=None).step(5).shows(STEP=4)
    assert bench.found() == ["error T_HI"]


def test_a_latching_chip_that_was_running_is_known_after_one_whole_burst():
    Bench(LATCHING, EN=1)(300).lows("EN", 3)(600).shows(STEP=None).lows("EN", 3)(600).shows(STEP=2)


def test_a_quick_fade_of_a_latching_chip_is_no_pwm():
    bench = Counter(LATCHING)
    for pulses in [*range(1, 17), *range(16, 0, -1)]:
        bench.lows("EN", pulses)(1000)
    assert bench.found() == []
    assert Counter(LATCHING).pwm("EN", 100, 50, 100).shows(STEP=None).found() == ["error pwm"]
