"""Several benches in one capture, and other protocols to put beside them. Times are microseconds."""

from bench import Bench, Pca9685, Strip

RED, GREEN, BLUE = "#ff0000", "#00ff00", "#0000ff"


def wired(bench, **channels):
    """Its pins under other names; a pin that is not mentioned keeps its own."""
    copy = Bench(bench.chip)
    copy.now = bench.now
    copy.edges = {channels.get(pin, pin): changes for pin, changes in bench.edges.items()}
    return copy


def together(*benches, rate=None):
    board = Bench("")
    board.now = max(bench.now for bench in benches)
    for bench in benches:
        board.edges |= bench.edges
    return board.capture(rate)


def strip(channel, colours=(RED, GREEN, BLUE), frames=3, **timing):
    bench = Strip()
    for _ in range(frames):
        bench.send(colours, **timing)
    return wired(bench, DIN=channel)


def dimmer(channel, period=1000, high=250, periods=40):
    return Bench("pwm", **{channel: 0})(1000).pwm(channel, period, high, periods)


def uart(channel, data=b"Hello, board!\r\n", baud=115_200, lead=500):
    bench = Bench("", **{channel: 1})(lead)
    for byte in data:
        for level in [0, *(byte >> place & 1 for place in range(8)), 1]:
            bench(1e6 / baud, **{channel: level})
    return bench(500)


def spi(data, period, high=0.5, words=(), pause=100, clock="SCK", line="MOSI"):
    """Mode 0, with a pause after each of the `words`' bits in turn."""
    bench = Bench("", **{clock: 0, line: 0})(1000)
    bits = [byte >> place & 1 for byte in data for place in range(7, -1, -1)]
    words, left = list(words), 0
    for bit in bits:
        if words and not left:
            bench(pause, **{line: 0})
            left = words[0]
            words = [*words[1:], words[0]]
        bench(period * (1 - high), **{line: bit})(period * high, **{clock: 1})(**{clock: 0})
        left -= 1
    return bench(1000, **{line: 0})


def two_pca9685s(second_off=307, sleeps=True):
    """LED0 of 0x40 at 25% and 1017 Hz, and LED3 of 0x41 at 7.5% and 50 Hz, beside a sensor at 0x48."""
    bus = Pca9685().write(0, 0x30).write(0xFE, 5).wake(0x20).channel(0, 0, 1024)
    bus.address = 0x41
    bus.write(0, 0x30 if sleeps else 0x20).write(0xFE, 121).wake(0x20).channel(3, 0, second_off)
    return bus.send(0x48, 1, 0x60)(1000)


def example_board():
    """docs/examples/board.vcd. The second PCA9685 is awake when it gets its prescaler."""
    pixels = strip("D4", [RED, GREEN], frames=2, reset=20_000)
    return together(two_pca9685s(sleeps=False), pixels, dimmer("D6", 1024, 256), uart("D7"))


def dump(path, scopes, end_us):
    """A VCD with a scope for each key, whose signals are lists of (picoseconds, level)."""
    lines, changes = ["$timescale 1ps $end"], []
    for scope, signals in scopes.items():
        lines += [f"$scope module {name} $end" for name in scope.split(".")]
        for name, edges in signals.items():
            code = f"s{len(lines)}"
            lines.append(f"$var wire 1 {code} {name} $end")
            changes += [(time, f"{level}{code}") for time, level in dict(edges).items()]
        lines += ["$upscope $end"] * len(scope.split("."))
    lines.append("$enddefinitions $end")
    lines += [f"#{time}\n{change}" for time, change in sorted(changes)]
    path.write_text("\n".join([*lines, f"#{end_us * 10**6}\n"]))
    return path


def kinds(result):
    return {name: chip.chip for name, chip in result.chips.items()}


def unnamed(*benches, rate=None):
    board = Bench("")
    board.now = max(bench.now for bench in benches)
    changes = [edges for bench in benches for edges in bench.edges.values()]
    board.edges = {f"D{number}": edges for number, edges in enumerate(changes)}
    return board.capture(rate)
