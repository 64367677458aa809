"""Less evidence never gives another answer: a value may become unknown, a finding undecided, a guess a question."""

import os
import random

import pytest
from bench import LATCHING, MS, US, W5636, Bench, Bus, Fan5775, Lv52207, Strip, bits_of, found, pwm_pin
from ledwire.harness import Emulator, UsageError, check, events, generate
from ledwire.harness.common.chips import all_chips
from sessions import OTHERS, PARTS, SESSIONS, changes_between, edge_times, seen, somewhere, vcd_with_gap, with_a_bounce

SEEDS = range(int(os.environ.get("LEDWIRE_SEEDS", 12)))
every_chip = pytest.mark.parametrize("chip", SESSIONS)


def sessions(chip):
    for seed in SEEDS:
        chance = random.Random(f"{chip} {seed}")
        session = SESSIONS[chip](chance)
        yield session, chance


def assert_agrees(session, capture, probes, why, may_fail=False, **options):
    """No error, and each value as in the whole session or unknown. Returns the result."""
    whole = session.bench.check(at=probes)
    part = check(capture, session.bench.chip, at=probes, **options)
    never_warned = ("i2c", "ws2812", "pwm", "pca9685", "pca9633", "tlc59116", "is31fl3733")
    alarms = ("error", "warning") if session.bench.chip in never_warned else ("error",)
    assert may_fail or [finding.text for finding in part.findings if finding.severity in alarms] == [], why
    for (time, true), (_, state) in zip(whole.probes, part.probes):
        assert state.power in (None, true.power), (why, time)
        for name, value in state.registers.items():
            assert value in (None, true.registers[name]), (why, time, name)
        for pixel, true_pixel in zip(vars(state).get("pixels", ()), vars(true).get("pixels", ())):
            assert pixel in (None, true_pixel), (why, time)
        for pin, duty in vars(state).get("duty", {}).items():
            assert duty is None or duty == pytest.approx(true.duty[pin], abs=0.01 * (pin == "PWM")), (why, time, pin)
        for led, span in state.led_range_ma.items():
            assert span is None or 0.9975 * span[0] <= true.led_ma[led] <= 1.0025 * span[1], (
                why,
                time,
                led,
                state.led_ma[led],
            )
    return part


def transfers(capture):
    return [(event.address, event.read, event.data) for event in events(capture, "i2c") if event.kind == "transfer"]


def is_misleading_low(bench, start):
    """A low on the enable pins with no PWM after it cannot be told from power-on, and is taken for that."""
    pins = [pin for pin in bench.edges if pin.startswith("EN")]
    if not pins or bench.chip in ("w5636", "lv52207", "tps61163a", LATCHING):
        return False
    if bench.chip in PARTS:  # the end of a shutdown, through which only this one keeps its code
        return bench.chip == "tps61165" and changes_between(bench.edges["EN"], start, start + 899 * US) == [(start, 0)]
    following = [changes_between(bench.edges[pin], start, start + 30 * MS) for pin in pins]
    return all(changes[0][1] == 0 for changes in following) and max(map(len, following)) < 7


def test_every_chip_has_a_session():
    """A new chip gets the tests below by adding one to tests/support/sessions.py."""
    assert [chip.id for chip in all_chips() if chip.id not in SESSIONS] == []


@every_chip
def test_a_whole_session_is_legal_and_decided(chip):
    for session, _ in sessions(chip):
        result = assert_agrees(session, seen(session.bench), session.probes, "whole")
        assert result.findings == []
        for sent, (_, state) in zip(session.sent, result.probes):
            assert {name: (state.registers | vars(state))[name] for name in sent} == sent
        has_currents = chip not in ("ocp8178", "ktd2801")
        assert all(
            None not in (state.led_ma if has_currents else state.registers).values() for _, state in result.probes
        )


@every_chip
@pytest.mark.parametrize("initial", ["auto", "unknown"])
def test_a_later_start(chip, initial):
    for session, chance in sessions(chip):
        for start in [somewhere(session.bench, chance) for _ in range(4)]:
            if initial == "auto" and is_misleading_low(session.bench, start):
                continue
            probes = [time for time in session.probes if time > start]
            assert_agrees(session, seen(session.bench, start), probes, start, initial=initial)


@every_chip
@pytest.mark.parametrize("initial", ["auto", "reset", "unknown"])
def test_a_sooner_end(chip, initial):
    for session, chance in sessions(chip):
        end = somewhere(session.bench, chance)
        probes = [time for time in session.probes if time < end]
        assert_agrees(session, seen(session.bench, end=end), probes, end, initial=initial)


@every_chip
def test_coarser_samples(chip):
    for session, chance in sessions(chip):
        for rate in (20_000_000, 8_000_000, 5_000_000, 4_000_000, 1_000_000, 625_000):
            capture = seen(session.bench, rate=rate, phase=chance.randrange(10**12 // rate))
            assert_agrees(session, capture, session.probes, rate)


@every_chip
def test_a_bounce_is_at_most_one_finding_and_changes_no_value(chip):
    for session, chance in sessions(chip):
        bench, where = with_a_bounce(session.bench, chance)
        if (chip, where[0]) in (("fan5702", "EN"), ("ws2812", "DIN")):  # that may truly reset it, or be a bit
            continue
        result = assert_agrees(session, seen(bench), session.probes, where, may_fail=True)
        assert len(result.findings) <= 1, (where, found(result))
        assert all("--deglitch" in one.text + one.remedy or one.rule == "t_SP" for one in result.findings), where
        assert assert_agrees(session, seen(bench), session.probes, where, deglitch="100ns").findings == []


@every_chip
def test_a_gap(chip, tmp_path):
    for session, chance in sessions(chip):
        start, end = sorted([somewhere(session.bench, chance), somewhere(session.bench, chance)])
        (tmp_path / "gap.vcd").write_text(vcd_with_gap(session.bench, start, end + 1))
        assert_agrees(session, tmp_path / "gap.vcd", session.probes, (start, end))


def test_a_bus_gives_the_same_transfers_or_says_that_it_cannot():
    for session, chance in sessions("i2c"):
        whole = transfers(session.bench.capture())
        later = transfers(seen(session.bench, somewhere(session.bench, chance)))
        assert later == whole[len(whole) - len(later) :]
        for rate in (4_000_000, 1_000_000, 625_000):
            capture = seen(session.bench, rate=rate)
            assert transfers(capture) == whole or "undecided sampling" in found(check(capture, "i2c"))


@pytest.mark.parametrize("chip", [chip for chip in SESSIONS if chip not in OTHERS])
@pytest.mark.parametrize("is_named", [True, False])
def test_no_names_and_no_chip(chip, is_named):
    guessed = 0
    for session, chance in sessions(chip):
        pins = list(session.bench.edges)
        names = pins if is_named else chance.sample(["D0", "D1", "D2"], len(pins))
        try:
            result = check(seen(session.bench, names=names))
        except UsageError as question:
            assert chip not in PARTS or chip in str(question)
            pins_as_named = " ".join(f"--pin {pin}={name}" for pin, name in zip(pins, names))
            guessed += chip in ("fan5775", "fan5702", "lv52207") and f"--chip {chip} {pins_as_named}" in str(question)
            continue
        if chip == "fan5616" and not is_named:  # on the wire it is plain PWM
            assert {one.chip for one in result.chips.values()} == {"pwm"}
            continue
        guessed += 1
        assert (result.chip, result.final) == (chip, check(seen(session.bench), chip).final)
    if chip in ("fan5616", *PARTS):  # others look like these
        assert guessed == 0
    else:
        assert guessed >= 0.7 * len(SEEDS)


FAULTS = [
    ("w5636", ["REG1=15", "REG2=9", "REG3=4"], "T_DATADELAY", ["300us", "1.2ms", "1.7ms", "2.2ms"]),
    ("w5636", ["REG1=15", "REG2=9", "REG3=4"], "T_LO", ["150us"]),
    ("w5636", ["REG1=15", "REG2=9", "REG3=4"], "T_RESETDELAY", ["1.2ms", "1.7ms"]),
    ("fan5775", ["FULL_MA=27"] * 3, "t_LOW", ["1.5us", "60us"]),
    ("fan5775", ["FULL_MA=27"] * 3, "t_HIGH", ["60us"]),
    ("fan5775", ["pwm=50%"] * 3, "f_PWM", ["30Hz", "90Hz", "20kHz"]),
    ("fan5775", ["pwm=50%"] * 3, "t_ON", ["3us"]),
    ("fan5616", ["pwm=50%"] * 3, "f_PWM", ["40Hz", "150Hz", "80kHz"]),
    ("lv52207", ["CODE=9"] * 3, "Tend", ["400us"]),
    ("lv52207", ["CODE=9"] * 3, "Tl0", ["400us"]),
    ("lv52207", ["CODE=9"] * 3, "Th1", ["400us"]),
    ("lv52207", ["pwm=50%"] * 3, "Fpwm", ["49Hz", "150kHz"]),
    ("aw9364", ["STEP=3", "STEP=6", "STEP=9"], "T_LO", ["600us"]),
    ("tps61165", ["CODE=9"] * 3, "t_EOS", ["400us"]),
    ("tps61165", ["CODE=9"] * 3, "t_L_LB", ["400us"]),
    ("tps61165", ["CODE=9"] * 3, "t_H_HB", ["400us"]),
    ("tps61165", ["pwm=50%"] * 8, "f_PWM", ["49Hz", "1kHz", "150kHz"]),
    ("ws2812", ["frame=#123456,#654321"] * 4, "T0H", ["480ns"]),
    ("pca9685", ["LED0=25%", "frequency=50Hz"] * 3, "restart", ["100us"]),  # only a lit output waits for RESTART
    ("fan5702", ["CH3=1"] * 3, "t_LOW", ["1us"]),
    ("fan5702", ["CH3=1"] * 3, "t_HIGH", ["400ns"]),
    ("fan5702", ["GENERAL=1", *["pwm=50%"] * 3], "f_PWM", ["25kHz"]),
]


# What a fault is called where the chip takes it for something else.
FOUND_AS = {
    ("T_DATADELAY", "1.7ms"): ["T_RESETDELAY"],
    ("Th1", "400us"): ["frame"],
    ("t_H_HB", "400us"): ["frame", "f_PWM"],  # with the mode unknown, the pieces may as well be slow PWM
}


def as_bench(chip, capture):
    bench = Bench(chip)
    for name, series in zip(capture.channels, capture._trace.series):
        bench.edges[name] = list(zip(series.times.tolist(), series.values.tolist()))
    bench.now = capture._trace.end_ps
    return bench


@pytest.mark.parametrize(("chip", "steps", "rule", "values"), FAULTS)
def test_a_fault_in_view_never_passes_in_silence(chip, steps, rule, values):
    """Every step has the fault. The capture starts among the first, and ends in the last or after it."""
    chance = random.Random(rule)
    for value in values:
        bench = as_bench(chip, generate(chip, [*steps, steps[-1]], timing={rule: value}))
        seen_whole = as_bench(chip, generate(chip, steps, timing={rule: value})).now
        starts = edge_times(as_bench(chip, generate(chip, steps[: len(steps) - 2], timing={rule: value})))[:-2]
        for _ in SEEDS:
            rate, start = chance.choice([10**9, 20 * 10**6, 2 * 10**6]), chance.choice(starts)
            end = chance.choice([bench.now, *[time for time in edge_times(bench) if time > seen_whole]])
            rules = {finding.rule for finding in check(seen(bench, start, end, rate), chip).findings}
            rules |= {rule} if chip == "ws2812" and rate < 3 * 10**6 and "sampling" in rules else set()
            assert rules & {*FOUND_AS.get((rule, value), [rule])}, (value, start, end, rate, rules)


def test_a_short_first_low_is_a_reset_chip_only_in_a_simulation():
    bench = Bench("w5636", EN=0)(30)(50, EN=1)
    W5636.send(W5636.send(bench, 1, 1), 2, 7).shows(LEDA1=20)
    analyzer = bench.shows(options={"rate": 10**7}, REG1=None, REG2=9).check(10**7)
    assert "--initial reset" in " ".join(analyzer.assumptions)
    bench.shows(options={"rate": 10**7, "initial": "reset"}, LEDA1=20)
    live = Emulator("w5636", sample_rate="10MHz")
    live.set(0, EN=0)
    assert live.state.power == "off"


@pytest.mark.parametrize(("first_low", "full_ma"), [(300, None), (750, None), (3000, 28)])
def test_the_first_low_of_pwm_is_no_reset_chip(first_low, full_ma):
    bench = Bench("fan5775", EN=0, SEL=0)(first_low).pwm("EN", 1000, 250, 10)
    bench.shows(options={"rate": 10**6}, FULL_MA=full_ma, LED1=5)
    bench.shows(100, {"rate": 10**6}, LED1=0 if full_ma else 5)


@pytest.mark.parametrize(("high", "low"), [(300, 1400), (700, 700)])
def test_a_stall_in_the_first_period_is_still_pwm(high, low):
    bench = Bench("fan5775", EN=0, SEL=0)(10)(high, EN=1)(low, EN=0).pwm("EN", 1000, 300, 10)
    bench.shows(options={"rate": 10**6}, FULL_MA=None)


@pytest.mark.parametrize(("low", "full_ma", "finding"), [(3000, None, "warning"), (30_000, 28, "error")])
def test_programming_in_a_first_low_that_may_be_the_last_of_pwm(low, full_ma, finding):
    bench = Bench("fan5775", EN=0, SEL=1)(500).lows("SEL", 2)(low)(5000, EN=1)
    assert bench.shows(options={"rate": 10**7}, FULL_MA=full_ma).found(rate=10**7) == [f"{finding} disabled"]


def test_a_cut_frame_with_a_shutdown_close_behind_is_no_fault():
    bench = Lv52207().bits(0x8F00C8)(10, EN=0)(100, EN=1)(3000, EN=0)
    assert found(check(seen(bench, 7700 * US), "lv52207")) == []


def test_a_short_low_before_a_steady_high_is_a_reset_chip():
    Fan5775().pwm("EN", 1000, 250, 10).shows(options={"rate": 10**6}, FULL_MA=28)


def test_a_frame_whose_first_edge_was_the_trigger_decodes():
    bench = Lv52207().send(40)
    assert check(seen(bench, 7450 * US), "lv52207").final.registers == {"CODE": 40}


def test_a_wrong_address_shows_in_a_frame_that_the_start_cuts():
    assert found(check(seen(Lv52207().send(40, address=0xF1), 7700 * US), "lv52207")) == ["error frame"]


def alarms(result):
    return [finding.text for finding in result.findings if finding.severity != "undecided"]


@pytest.mark.parametrize("rate", [4_000_000, 5_000_000])
@pytest.mark.parametrize(("zero", "one"), [(250, 750), (250, 875), (260, 800), (312, 750), (375, 750)])
def test_a_strip_with_jitter_near_one_sample(rate, zero, one):
    for seed in SEEDS:
        chance = random.Random(f"{zero} {one} {seed}")
        bench = Strip(lead=100)
        frames = [[chance.choice(["#ffffff", "#" + chance.randbytes(3).hex()])] * 5 for _ in range(3)]
        for frame in frames:
            for bit in bits_of(frame):
                high = (one if bit == "1" else zero) / 1000
                bench(high * chance.uniform(0.97, 1.03), DIN=1)((1.25 - high) * chance.uniform(0.97, 1.03), DIN=0)
            bench(400)
        capture = seen(bench, rate=rate, phase=chance.randrange(10**12 // rate))
        listed = [event.pixels for event in events(capture, "ws2812") if event.kind == "pixels"]
        assert len(listed) == 3
        for pixels, frame in zip(listed, frames):
            assert set(pixels) <= {None, frame[0]}, seed
        assert alarms(check(capture, "ws2812")) == [], seed


@pytest.mark.parametrize("pixels", [4, 5, 6, 9])
def test_rgbw_that_is_cut_inside_a_frame(pixels):
    for seed in SEEDS:
        chance = random.Random(f"{pixels} {seed}")
        colours = [chance.choice(["#ff200000", "#00400080", "#102030c0"])] * pixels
        bench = Strip().send(colours)
        start = somewhere(bench, chance)
        after_a_whole_frame = bench.send(colours).now
        bench.send(colours)
        end = chance.choice([time for time in edge_times(bench) if time > after_a_whole_frame])
        result = check(seen(bench, start, end), "ws2812")
        assert (alarms(result), result.final.pixels) == ([], colours), seed


@pytest.mark.parametrize("alignment", ["left", "centre", "right"])
def test_a_fade_of_each_alignment(alignment):
    for seed in SEEDS:
        chance = random.Random(f"{alignment} {seed}")
        steps = chance.choice([8, 17, 32, 100])
        gamma = chance.choice([1, 2.2])
        up = [round(255 * (step / steps) ** gamma) / 255 for step in range(steps + 1)]
        breath = up + [1] * chance.randrange(3) + up[-2:0:-1] + [0] * chance.randrange(3)
        dwell = chance.choice([1, 1, 2, 5])
        bench = pwm_pin([duty for duty in breath * 2 for _ in range(dwell)], chance.choice([50, 1024]), alignment)
        start, end = sorted([somewhere(bench, chance), somewhere(bench, chance) + US])
        for capture in (bench.capture(), seen(bench, start, end), seen(bench, rate=4 * 10**6), seen(bench, rate=10**6)):
            assert alarms(check(capture, "pwm")) == [], seed


def test_a_bus_at_two_or_three_samples_a_clock_marks_no_invented_transfer_whole():
    for seed in range(20 * len(SEEDS)):
        chance = random.Random(seed)
        bench = Bus()
        for _ in range(4):
            bench.send(chance.choice([0x36, 0x40, 0x68]), *chance.randbytes(chance.randint(1, 4)))
        rate = 10**9 // chance.randrange(1000, 2000)  # the clock's period is 3 µs
        capture = seen(bench, rate=rate, phase=chance.randrange(10**12 // rate))
        whole = [one for one in events(capture, "i2c") if one.kind == "transfer" and one.trust == "whole"]
        assert {(one.address, one.read, one.data) for one in whole} <= set(transfers(bench.capture())), seed
