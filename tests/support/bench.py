"""A test bench: pins driven step by step in microseconds, written apart from ledwire's own generator."""

from pathlib import Path

import pytest
from ledwire.harness import Capture, check, events

US = 10**6
MS = 10**9
LATCHING = str(Path(__file__).with_name("latching.toml"))


class Bench:
    def __init__(self, chip, **levels):
        self.chip = chip
        self.now = 0
        self.edges = {pin: [(0, level)] for pin, level in levels.items()}

    def __call__(self, us=0, **levels):
        """Set pins, then let time pass."""
        for pin, level in levels.items():
            self.edges[pin].append((self.now, level))
        self.now += round(us * US)
        return self

    def lows(self, pin, count, low=10, high=10):
        for number in range(count):
            self(high if number else 0)(low, **{pin: 0})(**{pin: 1})
        return self

    def pwm(self, pins, period, high, periods):
        for _ in range(periods):
            self(high, **dict.fromkeys(pins.split(), 1))(period - high, **dict.fromkeys(pins.split(), 0))
        return self

    def capture(self, rate=None, ends=True):
        def sampled(time):
            return -(-time * rate // 10**12) * 10**12 // rate if rate else time

        edges = {pin: [(sampled(time), level) for time, level in changes] for pin, changes in self.edges.items()}
        return Capture.from_edges(edges, end=sampled(self.now) if ends else None, sample_rate=rate)

    def check(self, rate=None, ends=True, **options):
        return check(self.capture(rate, ends), self.chip, **options)

    def events(self, kind, rate=None, **options):
        return [event for event in events(self.capture(rate), self.chip, **options) if event.kind == kind]

    def state(self, at=None, **options):
        """Power, pump, registers and currents in one dict."""
        result = self.check(at=[] if at is None else [round(at * US)], **options)
        state = result.final if at is None else result.probes[0][1]
        return {"power": state.power, "pump": state.pump, **state.registers, **state.led_ma}

    def shows(self, at=None, options=None, **expected):
        state = self.state(at, **options or {})
        for name, value in expected.items():
            is_current = isinstance(state[name], float) and value is not None
            assert state[name] == (pytest.approx(value, rel=2e-3, abs=1e-3) if is_current else value), name
        return self

    def found(self, **options):
        return found(self.check(**options))


def found(result):
    return [f"{finding.severity} {finding.rule}" for finding in result.findings]


class W5636(Bench):
    def __init__(self, running_for=None):
        super().__init__("w5636", EN=int(running_for is not None))
        self(running_for) if running_for is not None else self(2000)(50, EN=1)

    def send(self, address, data, delay=750, rest=2500, **timing):
        self.lows("EN", address)
        return self(delay).lows("EN", data, **timing)(rest) if data else self(rest)

    def lit(self):
        """The datasheet's example: six LEDs at 20 mA."""
        return self.send(1, 1).send(2, 7)


class Fan5775(Bench):
    def __init__(self):
        super().__init__("fan5775", EN=0, SEL=0)
        self(1000)(2000, EN=1)

    def program(self, edges, init=200, **timing):
        return self(init, SEL=1).lows("SEL", edges, **timing)(1000)


class Fan5616(Bench):
    def __init__(self):
        super().__init__("fan5616", EN1=0, EN2=0)
        self(1000)(30_000, EN1=1, EN2=1)


class Lv52207(Bench):
    def __init__(self, high=150, low=300):
        """With `low=None` the chip is left in PWM mode."""
        super().__init__("lv52207", EN=0, PWM=1)
        self(1000)(high, EN=1)
        if low:
            self(low, EN=0)
        self(6000, EN=1)

    def bits(self, word, count=24, short=10, long=30):
        for place in range(count):
            low, high = (short, long) if word >> place & 1 else (long, short)
            self(low, EN=0)(high, EN=1)
        return self

    def send(self, code, flags=0, address=0x8F, end=10, **timing):
        return self.bits(address << 16 | flags | code << 1, **timing)(end, EN=0)(1000, EN=1)


class Counter(Bench):
    def __init__(self, chip, setup=1000):
        super().__init__(chip, EN=0)
        self(60_000)(setup, EN=1)

    def step(self, pulses, low=1, high=1):
        return self.lows("EN", pulses, low, high)(12_000)

    def restart(self, low=6000):
        return self(low, EN=0)(1000, EN=1)


class EasyScale(Bench):
    def __init__(self, chip="tps61165", **detection):
        super().__init__(chip, EN=0)
        self.restart(60_000, **detection)

    def restart(self, off=3000, high=150, low=300, rest=10_000):
        """With `low=None` the chip is left in PWM mode."""
        self(off, EN=0)(high, EN=1)
        return (self(low, EN=0) if low else self)(rest, EN=1)

    def byte(self, value, short=10, long=30, end=10, rest=10, count=8):
        for digit in f"{value:08b}"[:count]:
            self(short if digit == "1" else long, EN=0)(long if digit == "1" else short, EN=1)
        return self(end, EN=0)(rest, EN=1)

    def send(self, data, address=0x72, pause=10, last=10, rest=3000, **timing):
        if self.chip != "ktd2801":
            self.byte(address, rest=pause, **timing)
        return self.byte(data, rest=rest, **timing | {"end": last})


class Bus(Bench):
    """I2C at 333 kHz unless `scale` slows it, with the device's answers on the wire."""

    scale = 1

    def __init__(self, chip="i2c", **levels):
        super().__init__(chip, **{"SCL": 1, "SDA": 1} | levels)
        self(100)

    def clock(self, *bits):
        for bit in bits:
            self(0.4 * self.scale, SCL=0)(1.2 * self.scale, SDA=bit)(1.4 * self.scale, SCL=1)
        return self

    def start(self):
        return self(1.2 * self.scale, SDA=0)

    def restart(self):
        return self.clock(1).start()

    def stop(self):
        return self.clock(0)(20, SDA=1)

    def bytes(self, *values, ack=True):
        for value in values:
            self.clock(*(value >> place & 1 for place in range(7, -1, -1)), int(not ack))
        return self

    def send(self, address, *data):
        return self.start().bytes(address << 1, *data).stop()


class Fan5702(Bus):
    def __init__(self, running=False):
        super().__init__("fan5702", EN=int(running))
        self(1000, EN=1)

    def write(self, register, *values):
        return self.send(0x36, register, *values)

    def read(self, register, answer):
        return self.start().bytes(0x6C, register).restart().bytes(0x6D).bytes(answer, ack=False).stop()

    def lit(self):
        return self.write(0x10, 0x1F)


class Pca9685(Bus):
    """After a software reset, unless it is `running`."""

    def __init__(self, running=False, address=0x40, **levels):
        super().__init__("pca9685", **levels)
        self.address = address
        if not running:
            self.send(0x00, 0x06)

    def write(self, register, *values, wait=600):
        return self.send(self.address, register, *values)(wait)

    def wake(self, mode1=0x21):
        return self.write(0x00, mode1)

    def channel(self, number, on, off, wait=600):
        return self.write(6 + 4 * number, on & 0xFF, on >> 8, off & 0xFF, off >> 8, wait=wait)

    def read(self, register, *answers):
        self.start().bytes(self.address << 1, register).restart().bytes(self.address << 1 | 1, *answers[:-1])
        return self.bytes(answers[-1], ack=False).stop()

    def duties(self, *numbers, **options):
        duty = self.check(**options).final.duty
        return [duty[f"LED{number}"] for number in numbers]


class Chip(Bus):
    """A register chip at its usual address. Transfers are given in hex, and it has just been powered on."""

    def __init__(self, chip, **levels):
        super().__init__(chip, **levels)
        self.address = {"pca9633": 0x62, "tlc59116": 0x60, "is31fl3733": 0x50}.get(chip, 0x54)

    def write(self, *transfers, address=None):
        for text in transfers:
            self.send(self.address if address is None else address, *bytes.fromhex(text))(100)
        return self

    def read(self, pointer, *answers):
        self.start().bytes(self.address << 1, pointer).restart().bytes(self.address << 1 | 1, *answers[:-1])
        return self.bytes(answers[-1], ack=False).stop()

    def page(self, number, *transfers):
        return self.write("FE C5", f"FD {number:02X}", *transfers)

    def check(self, rate=None, ends=True, **options):
        return super().check(rate, ends, **{"initial": "reset"} | options)

    def outputs(self, *names, **options):
        final = self.check(**options).final
        return [(final.led_ma or final.duty)[name] for name in names]


def pwm_pin(duties, period=100, alignment="left"):
    """One period, in µs, for each duty. A duty may also be a pair of its own period and duty."""
    bench = Bench("pwm", PWM=0)(3000)
    for duty in duties:
        own_period, duty = duty if isinstance(duty, tuple) else (period, duty)
        low = own_period * (1 - duty)
        lead = low * {"left": 0, "centre": 0.5, "right": 1}[alignment]
        for level, us in ((0, lead), (1, own_period * duty), (0, low - lead)):
            if us > 1e-9:
                bench(us, PWM=level)
    return bench


def vcd_of(bench, timescale="1ps"):
    """Its levels may also be "x"."""
    ((pin, edges),) = bench.edges.items()
    changes = "".join(f"#{time}\n{level}!\n" for time, level in edges)
    return f"$timescale {timescale} $end\n$var wire 1 ! {pin} $end\n$enddefinitions $end\n{changes}#{bench.now}\n"


def bits_of(colours):
    """In the order GRB or GRBW."""
    return "".join(f"{byte:08b}" for c in colours for byte in bytes.fromhex(c[3:5] + c[1:3] + c[5:]))


class Strip(Bench):
    """Highs and periods in ns, resets and pauses in µs."""

    def __init__(self, lead=1000):
        super().__init__("ws2812", DIN=0)
        self(lead)

    def bits(self, bits, zero=300, one=800, period=1250):
        for bit in bits:
            high = one if bit == "1" else zero
            self(high / 1000, DIN=1)((period - high) / 1000, DIN=0)
        return self

    def frames(self, bits, count=3, **timing):
        for _ in range(count):
            self.bits(bits, **timing)(400)
        return self

    def over_spi(self, colours, zero="100", one="110", clock_ns=400, gap_ns=0):
        """With a low after each SPI byte."""
        symbols = "".join(one if bit == "1" else zero for bit in bits_of(colours))
        for count, level in enumerate(symbols, 1):
            self(clock_ns / 1000, DIN=int(level))
            if count % 8 == 0 and gap_ns:
                self(gap_ns / 1000, DIN=0)
        return self(400, DIN=0)

    def low_for(self, us):
        self.now = self.edges["DIN"][-1][0]
        return self(us)

    def send(self, colours, reset=400, pause=None, **timing):
        """The pause comes in the middle."""
        bits = bits_of(colours)
        self.bits(bits[: len(bits) // 2], **timing)
        if pause:
            self.low_for(pause)
        return self.bits(bits[len(bits) // 2 :], **timing).low_for(reset)
