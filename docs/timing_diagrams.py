"""Draws the chips' timing diagrams. Only the shapes are written here: symbols and limits come from the rules."""

from collections.abc import Iterator
from html import escape
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

from ledwire.emulators.chips.fan5616 import facts as fan5616
from ledwire.emulators.chips.fan5702 import facts as fan5702
from ledwire.emulators.chips.fan5775 import facts as fan5775
from ledwire.emulators.chips.lv52207 import facts as lv52207
from ledwire.emulators.chips.w5636 import facts as w5636
from ledwire.emulators.core.facts import Chip, Rule

FOLDER = Path(__file__).parent / "images" / "timing"

# All lengths are in pixels.
WIDTH = 780
MARGIN = 12
LEFT = 56  # where the waveforms begin, after the pins' names
RIGHT = WIDTH - MARGIN
SWING = 26  # from a low to a high
LINE = 15  # of text
ARROWHEAD = 5

LOW = 0
HIGH = 1

STYLE = """
text { font: 12px sans-serif; fill: #1f2328 }
text { stroke: white; stroke-width: 5; stroke-linejoin: round; paint-order: stroke }
.bold { font-weight: bold }
.note, .symbol, .limit { text-anchor: middle }
.note { font-style: italic; fill: #59636e }
.symbol { font-weight: bold; fill: #0550ae }
.wave { fill: none; stroke: #1f2328; stroke-width: 1.8 }
.arrow { fill: none; stroke: #0550ae }
.guide { stroke: #8c959f; stroke-dasharray: 2 3 }
"""


class Wave(NamedTuple):
    pin: str
    first_level: int
    edges: tuple[int, ...]


class Span(NamedTuple):
    """The interval that a rule limits, from one edge to another."""

    rule: Rule
    start: int
    end: int


class Panel(NamedTuple):
    title: str
    notes: dict[int, str]  # above the waves, by where each is centred
    waves: list[Wave]
    rows: list[list[Span]]  # below the waves


def w5636_panels() -> list[Panel]:
    command = Panel(
        "Power-up and a command",
        {100: "wakes", 275: "address: 2 pulses select REG2", 565: "data: 3 pulses write 13", 730: "next address"},
        [Wave("EN", LOW, (90, 200, 250, 300, 350, 490, 520, 550, 580, 610, 640, 745))],
        [
            [
                Span(w5636.T_SETUP, 90, 200),
                Span(w5636.T_DATADELAY, 350, 490),
                Span(w5636.T_RESETDELAY, 640, 745),
            ],
            [Span(w5636.T_LO, 200, 250), Span(w5636.T_HI, 520, 550)],
        ],
    )
    shutdown = Panel(
        "Shutdown",
        {400: "every register is cleared"},
        [Wave("EN", HIGH, (200, 600))],
        [[Span(w5636.T_OFF, 200, 600)]],
    )
    return [command, shutdown]


def fan5775_panels() -> list[Panel]:
    programming = Panel(
        "Programming, with the chip on",
        {85: "RSET mode", 185: "FULL mode", 400: "2 pulses set 26 mA", 690: "the current changes"},
        [Wave("SEL", LOW, (120, 250, 350, 460, 560))],
        [
            [Span(fan5775.T_INIT, 120, 250), Span(fan5775.T_LOW, 250, 350), Span(fan5775.T_HIGH, 350, 460)],
            [Span(fan5775.T_WINDOW, 250, 690)],
        ],
    )
    dimming = Panel(
        "Dimming and shutdown",
        {275: "PWM", 610: "a long low shuts the chip down"},
        [Wave("EN", LOW, (100, 170, 240, 310, 380, 450, 745))],
        [[Span(fan5775.T_ON, 100, 170), Span(fan5775.F_PWM, 240, 380), Span(fan5775.T_SHUTDOWN, 450, 745)]],
    )
    return [programming, dimming]


def fan5616_panels() -> list[Panel]:
    edges = (100, 170, 240, 310, 380, 450, 745)
    dimming = Panel(
        "Dimming and shutdown, with both pins driven together",
        {275: "PWM", 600: "both pins are low"},
        [Wave("EN1", LOW, edges), Wave("EN2", LOW, edges)],
        [[Span(fan5616.F_PWM, 240, 380), Span(fan5616.T_OFF, 450, 745)]],
    )
    return [dimming]


def fan5702_panels() -> list[Panel]:
    bus = {rule.symbol: rule for rule in fan5702.CHIP.rules}
    transfer = Panel(
        "I2C in fast mode; only one bit of the transfer is drawn",
        {90: "START", 300: "a bit", 480: "repeated START", 640: "STOP", 735: "START"},
        [Wave("SCL", HIGH, (150, 260, 340, 420, 530, 580)), Wave("SDA", HIGH, (90, 195, 480, 640, 735))],
        [
            [
                Span(bus["t_HD;STA"], 90, 150),
                Span(bus["t_SU;DAT"], 195, 260),
                Span(bus["t_SU;STA"], 420, 480),
                Span(bus["t_BUF"], 640, 735),
            ],
            [Span(bus["t_HD;DAT"], 150, 195), Span(bus["t_HIGH"], 260, 340), Span(bus["t_SU;STO"], 580, 640)],
            [Span(bus["f_SCL"], 150, 340), Span(bus["t_LOW"], 340, 420)],
        ],
    )
    dimming = Panel(
        "Dimming group A, with the PWM bit set",
        {},
        [Wave("EN", LOW, (120, 220, 320, 420, 520, 620, 720))],
        [[Span(fan5702.T_ON, 120, 220), Span(fan5702.F_PWM, 320, 520)]],
    )
    return [transfer, dimming]


def lv52207_panels() -> list[Panel]:
    selection = Panel(
        "Selecting digital mode, and shutdown, with PWM high",
        {100: "starts", 360: "digital mode", 635: "a long low shuts the chip down"},
        [Wave("EN", LOW, (100, 210, 360, 530, 740))],
        [
            [Span(lv52207.TW0, 100, 210), Span(lv52207.TW1, 210, 360), Span(lv52207.TOFFEN, 530, 740)],
            [Span(lv52207.TSEL, 100, 360)],
        ],
    )
    frame = Panel(
        f"A frame, of which two bits are drawn; {lv52207.RATIO.meaning}",
        {275: "a 0 bit", 495: "a 1 bit", 665: "the end"},
        [Wave("EN", LOW, (70, 165, 315, 385, 455, 605, 725))],
        [
            [
                Span(lv52207.TSTART, 70, 165),
                Span(lv52207.TL0, 165, 315),
                Span(lv52207.TL1, 385, 455),
                Span(lv52207.TEND, 605, 725),
            ],
            [Span(lv52207.TH0, 315, 385), Span(lv52207.TH1, 455, 605)],
        ],
    )
    acknowledge = Panel(
        "The end of a frame that asks for an ACK",
        {400: "the host pulls EN low, and the chip holds it there"},
        [Wave("EN", HIGH, (200, 600))],
        [[Span(lv52207.TACK, 200, 600)]],
    )
    dimming = Panel(
        "Dimming and shutdown",
        {},
        [Wave("PWM", LOW, (100, 170, 240, 310, 380, 450, 745))],
        [[Span(lv52207.DMINPWM, 100, 170), Span(lv52207.FPWM, 240, 380), Span(lv52207.TOFFPWM, 450, 745)]],
    )
    return [selection, frame, acknowledge, dimming]


DIAGRAMS = [
    (fan5616.CHIP, fan5616_panels()),
    (fan5702.CHIP, fan5702_panels()),
    (fan5775.CHIP, fan5775_panels()),
    (lv52207.CHIP, lv52207_panels()),
    (w5636.CHIP, w5636_panels()),
]


def text(kind: str, x: int, y: int, words: str) -> str:
    return f'<text class="{kind}" x="{x}" y="{y}">{escape(words, quote=False)}</text>'


def path(kind: str, steps: str) -> str:
    return f'<path class="{kind}" d="{steps}"/>'


def limit_lines(rule: Rule) -> list[str]:
    """A limit with two alternatives takes two lines, to stay clear of its neighbours."""
    return rule.limits.replace(", or ", ",\nor ").splitlines()


def draw_wave(wave: Wave, top: int) -> Iterator[str]:
    bottom = top + SWING
    heights = cycle((top, bottom) if wave.first_level == HIGH else (bottom, top))
    start = f"M{LEFT} {next(heights)}"
    edges = "".join(f"H{x}V{y}" for x, y in zip(wave.edges, heights))
    yield text("bold", MARGIN, top + SWING // 2 + 4, wave.pin)
    yield path("wave", f"{start}{edges}H{RIGHT}")


def draw_span(span: Span, y: int) -> Iterator[str]:
    head = ARROWHEAD
    left_head = f"M{span.start + head} {y - 3}l{-head} 3l{head} 3"
    right_head = f"M{span.end - head} {y - 3}l{head} 3l{-head} 3"
    yield path("arrow", f"M{span.start} {y}H{span.end}{left_head}{right_head}")
    middle = (span.start + span.end) // 2
    yield text("symbol", middle, y + LINE, span.rule.symbol)
    for number, line in enumerate(limit_lines(span.rule), start=2):
        yield text("limit", middle, y + number * LINE, line)


def draw_panel(panel: Panel, top: int) -> tuple[list[str], int]:
    """The panel's elements, and the height at which it ends."""
    y = top + LINE
    elements = [text("bold", MARGIN, y, panel.title)]
    if panel.notes:
        y += LINE + 4
        elements += [text("note", x, y, note) for x, note in panel.notes.items()]
    y += 8
    waves_top = y
    for wave in panel.waves:
        elements += draw_wave(wave, y)
        y += SWING + MARGIN
    guides = {}
    for row in panel.rows:
        for span in row:
            elements += draw_span(span, y)
            guides[span.start] = y
            guides[span.end] = y
        lines = 1 + max(len(limit_lines(span.rule)) for span in row)
        y += lines * LINE + MARGIN
    behind = [path("guide", f"M{x} {waves_top}V{end}") for x, end in guides.items()]
    return behind + elements, y


def svg(chip: Chip, panels: list[Panel]) -> str:
    elements = []
    y = MARGIN // 2
    for panel in panels:
        drawn, y = draw_panel(panel, y)
        elements += drawn
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{y}" viewBox="0 0 {WIDTH} {y}">',
        f"<title>Timing of the {chip.name}, not to scale</title>",
        f"<style>{STYLE}</style>",
        '<rect width="100%" height="100%" fill="white"/>',  # for a page in a dark theme
        *elements,
        "</svg>",
    ]
    return "\n".join(lines) + "\n"


def pictures() -> dict[Path, str]:
    return {FOLDER / f"{chip.id}.svg": svg(chip, panels) for chip, panels in DIAGRAMS}


def write_pictures() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    for file, picture in pictures().items():
        file.write_text(picture, "utf-8")
