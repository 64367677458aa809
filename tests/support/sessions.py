"""Random legal sessions for every chip, and the ways in which a capture of one can hold less evidence."""

from bisect import bisect_right
from functools import partial
from typing import NamedTuple

from bench import LATCHING, US, Bench, Bus, Chip, Counter, EasyScale, Fan5702, Lv52207, Pca9685, Strip
from ledwire.harness import Capture

FINE_RATE = 10**9
LEAD_US = 60_000  # of low enable pin, before a session's power-up
COUNTER_STEPS = {"aw9364": 16, "cat4002a": 32, "cat4004": 6, "cat4004a": 32, "ktd253": 32, "rt9365": 16}


class Session(NamedTuple):
    bench: Bench
    probes: list[int]  # times at which the state has settled
    sent: list[dict]  # for each of them, the register values that the firmware has just sent

    def probe(self, **registers):
        self.probes.append(self.bench.now - 5 * US)
        self.sent.append(registers)


def dim(session, pins, chance, periods_us):
    """Twelve periods, of which the sixth is probed."""
    period, duty = chance.choice(periods_us), chance.uniform(0.35, 0.8)
    session.bench.pwm(pins, period, period * duty, 6)
    session.probe()
    session.bench.pwm(pins, period, period * duty, 6)


def w5636(chance):
    bench = Bench("w5636", EN=0)(LEAD_US)(chance.choice([15, 90, 2100]), EN=1)
    session, low, high = Session(bench, [], []), chance.choice([1.3, 6, 90]), chance.choice([1.15, 6, 90])
    for _ in range(chance.randint(3, 6)):
        register, value = chance.randint(1, 5), chance.randrange(16)
        bench.lows("EN", register, low, high)(chance.uniform(520, 980))
        bench.lows("EN", 16 - value, low, high)(chance.uniform(2100, 4000))
        session.probe(**{f"REG{register}": value})
        if chance.random() < 0.2:
            bench(2000, EN=0)(50, EN=1)
    return session


def fan5775(chance):
    bench = Bench("fan5775", EN=0, SEL=0)(LEAD_US)(30_000, EN=1)(200, SEL=1)
    session, width = Session(bench, [], []), chance.choice([2.3, 10, 24])
    for _ in range(chance.randint(3, 5)):
        pulses = chance.randint(1, 4)
        bench.lows("SEL", pulses, width, width)(2000)
        session.probe(FULL_MA=24 + pulses)
        if chance.random() < 0.5:
            dim(session, "EN", chance, [700, 2000, 9000])
            bench(25_000, EN=1)
        if chance.random() < 0.3:
            bench(30_000, SEL=0)
            session.probe()
            bench(25_000, SEL=1)
    return session


def fan5616(chance):
    session = Session(Bench("fan5616", EN1=0, EN2=0)(LEAD_US), [], [])
    for _ in range(chance.randint(2, 4)):
        session.bench(55_000, **chance.choice([{"EN1": 1, "EN2": 0}, {"EN1": 0, "EN2": 1}, {"EN1": 1, "EN2": 1}]))
        session.probe()
        dim(session, chance.choice(["EN1", "EN2", "EN1 EN2"]), chance, [200, 1000, 4500])
    return session


def lv52207(chance, chip="lv52207"):
    bench = Bench(chip, EN=0, PWM=1)(LEAD_US)(chance.uniform(110, 600), EN=1)(chance.uniform(270, 500), EN=0)
    session, short = Session(bench(chance.choice([5, 6000]), EN=1), [], []), chance.choice([2.5, 3.4, 20, 100])
    for _ in range(chance.randint(3, 5)):
        ack = chance.random() < 0.5
        for _ in range(chance.choice([1, 1, 2])):
            code = chance.randint(1, 255)
            Lv52207.bits(bench, 0x8F0000 | ack << 10 | code << 1, short=short, long=2.6 * short)
            bench(500 if ack else short, EN=0)(short, EN=1)
        bench(6000)
        session.probe(CODE=code if chip == "lv52207" else code << 1)
        if chance.random() < 0.4:
            dim(session, "PWM", chance, [100, 3000])
            bench(25_000, PWM=1)
    return session


def fan5702(chance):
    bench = Fan5702.__new__(Fan5702)
    Bus.__init__(bench, "fan5702", EN=0)
    session, bench.scale = Session(bench(LEAD_US)(30_000, EN=1), [], []), chance.choice([1.013, 1.27, 3.41])
    general = 0
    for _ in range(chance.randint(3, 6)):
        bench.write(chance.choice([0x20, 0x30, 0x40, 0xA0]), chance.randrange(16) << 2)
        general = chance.randrange(256)
        bench.write(0x10, general)(7000)
        if chance.random() < 0.5:
            bench.read(0x10, general).send(0x50, 1, 2)(100)
        session.probe(GENERAL=general)
        if general & 0x80:
            dim(session, "EN", chance, [100, 1000])
            bench.read(0x10, general)(25_000, EN=1)
    return session


def i2c(chance):
    bench = Bus()
    bench.scale = chance.choice([1.013, 1.27, 4.1])
    for _ in range(chance.randint(3, 6)):
        bench.start().bytes(chance.randrange(8, 0x78) << 1, *chance.randbytes(chance.randint(1, 3)))
        if chance.random() < 0.5:
            bench.restart().bytes(0xA1).bytes(chance.randrange(256), ack=False)
        bench.stop()
    return Session(bench, [], [])


def counter(chip, chance):
    session = Session(Counter(chip, chance.choice([40, 3000])), [], [])
    low, high = chance.choice([1.3, 6, 90]), chance.choice([1.15, 6, 90])
    count = 0
    for _ in range(chance.randint(3, 6)):
        pulses = chance.randint(2, min(20, 2 * COUNTER_STEPS[chip]))  # more turns of the table look like PWM
        count += pulses
        session.bench.step(pulses, low, high)
        session.probe(STEP=count % COUNTER_STEPS[chip])
        if chance.random() < 0.3:
            session.bench.restart()
            count = 0
    return session


def latching(chance):
    session = Session(Counter(LATCHING, 3000), [], [])
    low, high = chance.choice([1.3, 6, 70]), chance.choice([1.15, 6, 70])
    for _ in range(chance.randint(3, 6)):
        pulses = chance.randint(1, 16)
        session.bench.lows("EN", pulses, low, high)(chance.choice([520, 12_000]))
        session.probe(STEP=pulses - 1)
        if chance.random() < 0.3:
            session.bench(600, EN=0)(high, EN=1).lows("EN", pulses - 1, low, high)(520)
            session.probe(STEP=pulses - 1)
    return session


def ws2812(chance):
    session, pixels, size = Session(Strip(), [], []), chance.choice([1, 2, 4, 5]), chance.choice([3, 3, 4])
    zero, one = chance.choice([(250, 875), (312, 812), (300, 900), (350, 900), (375, 750), (300, 700), (390, 660)])
    period = chance.choice([1200, 1250, 1251, 1263])
    for _ in range(chance.randint(3, 5)):
        colours = ["#" + chance.choice([bytes(size), chance.randbytes(size)]).hex() for _ in range(pixels)]
        session.bench.send(
            colours, chance.choice([300, 5000]), chance.choice([None, 4]), zero=zero, one=one, period=period
        )
        session.probe(pixels=colours)
    return session


def pca9685(chance):
    session = Session(Pca9685(), [], [])
    bench, bench.scale = session.bench, chance.choice([1.013, 1.27, 3.41])
    pre_scale = chance.randint(3, 255)
    bench.write(0xFE, pre_scale).wake()
    unused = list(range(16))
    for _ in range(chance.randint(3, 6)):
        number, on, off = chance.choice(unused), chance.randrange(4096), chance.randrange(0x1200)
        unused.remove(number)  # a second update might wrap
        if chance.random() < 0.3:
            for byte, value in enumerate([on & 0xFF, on >> 8, off & 0xFF, off >> 8]):
                bench.write(6 + 4 * number + byte, value, wait=30)
        else:
            bench.channel(number, on, off)
        if chance.random() < 0.4:
            bench.read(0xFE, pre_scale).send(0x50, 1, 2)(100)
        session.probe(**{f"LED{number}_OFF_H": off >> 8, "PRE_SCALE": pre_scale})
    return session


class Unknown(Chip):
    """Checked with no word on how it starts."""

    check = Bus.check


def grouped(chip, chance):
    """A PCA9633 or a TLC59116."""
    leds, ledout, reset = (4, 0x08, 0x03) if chip == "pca9633" else (16, 0x14, 0x6B)
    session = Session(Unknown(chip).write("A5 5A", address=reset).write("00 01"), [], [])
    bench, bench.scale = session.bench, chance.choice([1.013, 1.27, 3.41])
    for _ in range(chance.randint(3, 6)):
        mode2 = chance.choice([0x00, 0x08, 0x20])
        bench.write(f"01 {mode2:02X}", "A2" + chance.randbytes(chance.randint(1, leds)).hex())
        bench.write(f"{ledout:02X} {chance.randrange(256):02X}")
        if chance.random() < 0.4:
            bench.read(0x01, mode2).send(0x50, 1, 2)(100)
        session.probe(MODE2=mode2)
    return session


def is31fl3733(chance):
    session = Session(Unknown("is31fl3733").page(3).read(0x11, 0), [], [])
    bench, bench.scale = session.bench, chance.choice([1.013, 1.27, 3.41])
    for _ in range(chance.randint(2, 4)):
        gcc = chance.randrange(256)
        bench.page(3, f"00 01 {gcc:02X}").page(0, "00" + chance.randbytes(2).hex())
        bench.page(1, f"{chance.randrange(8):02X}" + chance.randbytes(8).hex())
        session.probe(GCC=gcc)
    return session


def pwm(chance):
    session = Session(Bench("pwm", PWM=0)(LEAD_US), [], [])
    for _ in range(chance.randint(2, 4)):
        dim(session, "PWM", chance, [200, 1000, 4500, 20_030])
        session.bench(120_000, PWM=chance.randrange(2))
        session.probe()
    return session


def ratio_coded(chip, chance):
    bench = EasyScale(chip, high=chance.uniform(150, 600), low=chance.uniform(270, 380), rest=chance.choice([9, 900]))
    session, short = Session(bench, [], []), chance.choice([5.5, 20, 100] if chip == "ktd2801" else [2.5, 3.4, 20, 100])
    for _ in range(chance.randint(3, 5)):
        ack = chip == "tps61165" and chance.random() < 0.5
        for _ in range(chance.choice([1, 1, 2])):
            data = chance.randrange(256) if chip == "ktd2801" else ack << 7 | chance.randint(1, 31)
            timing = {"short": short, "long": 2.6 * short, "end": short, "last": 500 if ack else short, "rest": short}
            bench.send(data, pause=chance.choice([short, short, 1500]), **timing)
        bench(9000)
        session.probe(CODE=data if chip == "ktd2801" else data & 31)
        if chip == "tps61165" and chance.random() < 0.4:
            period = chance.choice([29, 50, 180])
            bench(3000, EN=0).pwm("EN", period, period * chance.uniform(0.2, 0.8), 8000 // period)
            dim(session, "EN", chance, [period])
            bench.restart()
        elif chance.random() < 0.2:
            bench.restart()
    return session


SESSIONS = {session.__name__: session for session in (w5636, fan5775, fan5616, lv52207, fan5702, i2c, ws2812)}
PARTS = {chip: partial(counter, chip) for chip in COUNTER_STEPS}
PARTS |= {chip: partial(ratio_coded, chip) for chip in ("tps61165", "ocp8178", "ktd2801")}
SESSIONS |= PARTS
OTHERS = {"tps61163a": partial(lv52207, chip="tps61163a"), "latching": latching}  # no guess names these
OTHERS |= {"pca9685": pca9685, "pwm": pwm, "is31fl3733": is31fl3733}
OTHERS |= {chip: partial(grouped, chip) for chip in ("pca9633", "tlc59116")}
SESSIONS |= OTHERS


def edge_times(bench):
    return sorted({time for changes in bench.edges.values() for time, _ in changes[1:]})


def somewhere(bench, chance):
    """At an edge, as a trigger is, or between two."""
    times = edge_times(bench)
    index = chance.randrange(len(times) - 1)
    return chance.choice([times[index], chance.randrange(times[index], times[index + 1]) // 1000 * 1000])


def with_a_bounce(bench, chance):
    """One edge rings: 20 ns after it, the pin goes back for 20 ns."""
    pin = chance.choice([pin for pin, changes in bench.edges.items() if len(changes) > 1])
    changes = changes_between(bench.edges[pin], 0, bench.now)
    time, level = chance.choice([new for old, new in zip(changes, changes[1:]) if new[1] != old[1]] or changes)
    copy = Bench(bench.chip)
    copy.now, copy.edges = (
        bench.now,
        bench.edges | {pin: sorted([*changes, (time + 20_000, 1 - level), (time + 40_000, level)])},
    )
    return copy, (pin, time)


def level_at(changes, time):
    return changes[bisect_right(changes, (time, 2)) - 1][1]


def changes_between(changes, start, end):
    """Of several levels at one time, the last one counts."""
    levels = dict(changes)
    ordered = sorted(levels.items())
    return [(start, level_at(ordered, start))] + [(time, level) for time, level in ordered if start < time < end]


def seen(bench, start=0, end=None, rate=FINE_RATE, phase=0, names=None):
    """As an analyzer records it. The times stay on the session's own axis."""
    period, end = 10**12 // rate, end or bench.now

    def sampled(time):
        return start + -((start - time + phase * (time > start)) // period) * period

    edges = {
        name: [(sampled(time), level) for time, level in changes_between(changes, start, end)]
        for name, changes in zip(names or bench.edges, bench.edges.values())
    }
    return Capture.from_edges(edges, end=sampled(end) + period, sample_rate=rate)


def vcd_with_gap(bench, start, end):
    """As a simulator writes it when its dump is turned off for a while."""
    codes = dict(zip(bench.edges, "!#%"))
    lines = ["$timescale 1ps $end", *(f"$var wire 1 {code} {pin} $end" for pin, code in codes.items())]
    lines.append("$enddefinitions $end")
    for first, last in ((0, start), (end, bench.now)):
        changes = [
            (time, f"{level}{codes[pin]}")
            for pin, edges in bench.edges.items()
            for time, level in changes_between(edges, first, last)
        ]
        lines += [f"#{time}\n{change}" for time, change in sorted(changes)]
        lines.append(f"#{last}" + ("\n$dumpoff $end" if last == start else ""))
    return "\n".join(lines) + "\n"
