"""The kinds of output that a chip can declare, and how each appears wherever results are shown or stored.

An output's event holds from its start until the next one of its kind. A new kind takes an event and a row of `OUTPUTS`.
"""

import re
from collections.abc import Iterable, Iterator
from typing import Any, Final

from .errors import UsageError, pick
from .events import STEP_FIELDS, Event, Write
from .facts import Chip
from .settings import parse_preset
from .text.colours import parse_colour
from .text.currents import MOST_LISTED, current_lines
from .text.duties import PinDuty, blink_lines, duty_lines
from .text.strips import matrix_lines, strip_lines
from .units import format_current, format_frequency, format_percent, parse_quantity

# In a record.
EACH_CHANGE: Final = "each change"
STEADY_LEVELS: Final = "steady levels"  # within a tolerance
USUAL_VALUE: Final = "usual value"  # that holds longest
IMPLIED: Final = "implied"  # by the other lines

# In the report.
WORDS: Final = "words"
PLOT: Final = "plot"
TABLE: Final = "table"
PICTURE: Final = "picture"

CURRENT_TOLERANCE: Final = 0.01


class Output:
    """One or more named values, where None is unknown. An output keeps no state, so its methods come in any order.

    `values`, `state`, `describe` and `briefly` are given one of its events. `lines` is given the state that has the
    keys of `state` as its attributes. `show`, `distance` and `vcd_value` are given one of its `values`.
    """

    kind = ""  # of its events, and of its annotations in a decoder
    key = ""  # in the state, in JSON, and on its events
    title = ""  # of its row in a decoder; with none, it has no row
    in_records = EACH_CHANGE
    in_report = WORDS
    unit = ""
    choices: tuple[str, ...] = ()
    differs_by_corner = True
    is_light = False  # so a summary gives it lines of its own
    tolerance = ""  # of --expect, as a user would type it; empty for values that must be equal

    def names(self, chip: Chip) -> tuple[str, ...]:
        """As --expect, the report and the VCD call its values."""
        return (self.kind,)

    def names_in(self, chip: Chip, event: Any) -> tuple[str, ...]:
        """Where their number depends on the capture: those that this event has."""
        return self.names(chip)

    def place_of(self, chip: Chip, name: str) -> int | None:
        """Among its values, for a name in any letter case."""
        names = [own.upper() for own in self.names(chip)]
        return names.index(name.upper()) if name.upper() in names else None

    def values(self, event: Any) -> tuple[Any, ...]:
        return (getattr(event, self.key),)

    def state(self, event: Any) -> dict[str, Any]:
        return {self.key: getattr(event, self.key)}

    def show(self, chip: Chip, name: str, value: Any) -> str:
        return "unknown" if value is None else str(value)

    def describe(self, chip: Chip, event: Any) -> str:
        """Every value."""
        return " ".join([self.show(chip, name, value) for name, value in zip(self.names(chip), self.values(event))])

    def lines(self, chip: Chip, state: Any) -> list[str]:
        """For a summary."""
        return [f"{self.title.lower()} {getattr(state, self.key) or 'unknown'}"]

    def briefly(self, event: Any) -> list[str]:
        """Ever shorter texts, for a decoder's row."""
        return [" ".join(["?" if value is None else str(value) for value in self.values(event)])]

    def parse(self, chip: Chip, name: str, text: str) -> Any:
        """An expected value."""
        return pick("value", text, self.choices, name) if self.choices else text.strip()

    def distance(self, value: Any, expected: Any) -> float:
        return 0.0 if value == expected else float("inf")

    def doubts(self, event: Any) -> tuple[float, ...]:
        """How far the sampling can have put each value off."""
        return (0.0,) * len(self.values(event))

    def vcd_variable(self, chip: Chip, name: str) -> tuple[str, int] | None:
        """Its type and width; None to leave it out."""
        return "string", 1

    def vcd_value(self, value: Any) -> float | str:
        return "x" if value is None else value


class PowerOutput(Output):
    kind = key = "power"
    title = "Power"
    choices = ("on", "off")

    def vcd_variable(self, chip: Chip, name: str) -> tuple[str, int] | None:
        return "wire", 1

    def vcd_value(self, value: Any) -> float | str:
        return "x" if value is None else int(value == "on")


class PumpOutput(Output):
    kind = key = "pump"
    title = "Converter"
    in_records = IMPLIED
    choices = ("off", "1x", "1.33x", "1.5x", "2x", "boost", "charge pump", "none")
    differs_by_corner = False

    def vcd_variable(self, chip: Chip, name: str) -> tuple[str, int] | None:
        return None  # not every reader takes text


class RegistersOutput(Output):
    kind = key = "registers"
    in_records = IMPLIED
    in_report = TABLE

    def names(self, chip: Chip) -> tuple[str, ...]:
        return tuple([register.name for register in chip.registers])

    def values(self, event: Any) -> tuple[Any, ...]:
        return tuple(event.values)

    def show(self, chip: Chip, name: str, value: Any) -> str:
        return chip.registers[self.names(chip).index(name)].show(value)

    def describe(self, chip: Chip, event: Any) -> str:
        return self.lines(chip, event)[0]

    def lines(self, chip: Chip, state: Any) -> list[str]:
        listed = [one for one in chip.registers if not one.is_bulk]
        return [" ".join([f"{one.name}={one.show(state.registers[one.name])}" for one in listed])]

    def parse(self, chip: Chip, name: str, text: str) -> Any:
        return parse_preset(chip, name, text)[1]

    def vcd_variable(self, chip: Chip, name: str) -> tuple[str, int] | None:
        return "reg", chip.registers[self.names(chip).index(name)].highest.bit_length()


class NumericOutput(Output):
    in_report = PLOT
    is_light = True
    tolerance = f"{CURRENT_TOLERANCE:.0%}"

    def distance(self, value: Any, expected: Any) -> float:
        return float("inf") if value is None else float(abs(value - expected))

    def vcd_variable(self, chip: Chip, name: str) -> tuple[str, int] | None:
        return "real", 64

    def vcd_value(self, value: Any) -> float | str:
        return float("nan") if value is None else float(value)


class CurrentOutput(NumericOutput):
    kind = "current"
    key = "led_ma"
    title = "LED current"
    in_records = STEADY_LEVELS
    unit = "mA"

    def names(self, chip: Chip) -> tuple[str, ...]:
        return chip.leds

    def values(self, event: Any) -> tuple[Any, ...]:
        return tuple(event.milliamps)

    def state(self, event: Any) -> dict[str, Any]:
        ranges = map(_range_of, event.milliamps, event.doubt_ma, event.tolerances)
        state = {"led_ma": event.led_ma, "led_range_ma": dict(zip(event.leds, ranges))}
        if event.causes:
            state["led_cause"] = {led: why for led, why in zip(event.leds, event.causes) if why}
        return state

    def show(self, chip: Chip, name: str, value: Any) -> str:
        return format_current(value)

    def describe(self, chip: Chip, event: Any) -> str:
        return str(event.text)

    def lines(self, chip: Chip, state: Any) -> list[str]:
        milliamps = [state.led_ma[led] for led in chip.leds]
        spreads = [_spread_text(state.led_ma[led], state.led_range_ma[led]) for led in chip.leds]
        if "led_cause" in vars(state):
            return current_lines(chip.leds, milliamps, [state.led_cause.get(led, "") for led in chip.leds], spreads)
        lines = []
        for ma in sorted(set(milliamps), key=milliamps.index):
            leds = [led for led in chip.leds if state.led_ma[led] == ma]
            lines.append(f"{' '.join(leds)}: {format_current(ma)}{spreads[milliamps.index(ma)]}")
        return lines

    def briefly(self, event: Any) -> list[str]:
        if len(event.leds) > MOST_LISTED:
            lit = len([ma for ma in event.milliamps if ma])
            if not lit and None in event.milliamps:
                return ["unknown", "?"]
            return [f"{lit} lit"]
        distinct = sorted(set(event.milliamps), key=event.milliamps.index)
        if len(distinct) > 1:
            return [", ".join([format_current(ma) for ma in distinct])]
        if distinct[0] is None:
            return ["unknown", "?"]
        text = format_current(distinct[0])
        return [text, text[: -len(" mA")]]

    def parse(self, chip: Chip, name: str, text: str) -> Any:
        return float(parse_quantity(text, "A") * 1000)

    def doubts(self, event: Any) -> tuple[float, ...]:
        return tuple(event.doubt_ma)


def _range_of(ma: float | None, sampling_error_ma: float, tolerance: tuple[float, float]) -> tuple[float, float] | None:
    """What a real chip may give, to 10 nA."""
    if ma is None:
        return None
    lowest_share, highest_share = tolerance
    lowest = max(ma - sampling_error_ma, 0) * lowest_share
    highest = (ma + sampling_error_ma) * highest_share
    return round(lowest, 5), round(highest, 5)


def _spread_text(ma: float | None, span: tuple[float, float] | None) -> str:
    if not ma or span is None:
        return ""
    low, high = [f"{end:.4g}" for end in span]
    return "" if low == high else f" ({low} to {high} mA)"


class DutyOutput(NumericOutput):
    """Its values are per cent, as people type them. The state has shares of 1."""

    kind = key = "duty"
    title = "PWM"
    in_records = STEADY_LEVELS
    unit = "%"

    def names(self, chip: Chip) -> tuple[str, ...]:
        return chip.duty_pins

    def values(self, event: Any) -> tuple[Any, ...]:
        return tuple([None if duty is None else round(100 * duty, 6) for duty in event.duties])

    def state(self, event: Any) -> dict[str, Any]:
        state = {"duty": event.duty, "duty_cause": {pin: why for pin, why in zip(event.pins, event.causes) if why}}
        if any(event.remarks):
            state["duty_remark"] = {pin: remark for pin, remark in zip(event.pins, event.remarks) if remark}
        return state

    def show(self, chip: Chip, name: str, value: Any) -> str:
        return format_percent(value)

    def describe(self, chip: Chip, event: Any) -> str:
        """The lit ones first, since a decoder's row may cut the text off."""
        each = map(PinDuty, event.pins, event.duties, event.causes, event.remarks)
        duties = sorted(each, key=lambda one: not one.duty)
        return "; ".join(duty_lines(duties, event.frequency_hz, chip.duty_means))

    def lines(self, chip: Chip, state: Any) -> list[str]:
        causes = state.duty_cause
        remarks = state.duty_remark
        duties = [PinDuty(pin, state.duty[pin], causes.get(pin, ""), remarks.get(pin, "")) for pin in chip.duty_pins]
        return duty_lines(duties, state.frequency_hz, chip.duty_means)

    def briefly(self, event: Any) -> list[str]:
        pins_and_duties = re.sub(r" at [^;]*| \([^)]*\)", "", event.text)
        duties = ", ".join(re.findall(r": ([^;]+)", pins_and_duties))
        return [pins_and_duties, duties.replace("unknown", "?")]

    def parse(self, chip: Chip, name: str, text: str) -> Any:
        percent = float(parse_quantity(text, "%"))
        if not text.strip().endswith("%") or not 0 <= percent <= 100:
            raise UsageError(f"cannot read '{text}' as a duty. Give 0% to 100%, like {name}=25%.")
        return percent

    def doubts(self, event: Any) -> tuple[float, ...]:
        return tuple([100 * doubt for doubt in event.doubts])


class BlinkOutput(Output):
    kind = key = "blink"
    title = "Blink"
    is_light = True

    def values(self, event: Any) -> tuple[Any, ...]:
        return (event.text,)

    def lines(self, chip: Chip, state: Any) -> list[str]:
        """Without those that a pin or a fault keeps dark."""
        levels = state.led_ma or state.duty
        lit = [(name, one) for name, one in state.blink.items() if one and levels[name] != 0]
        return blink_lines([(name, (one["period_s"], one["on"])) for name, one in lit])

    def briefly(self, event: Any) -> list[str]:
        return ["blinks"] if any(event.patterns) else []

    def vcd_variable(self, chip: Chip, name: str) -> tuple[str, int] | None:
        return None  # not every reader takes text


class FrequencyOutput(NumericOutput):
    kind = "frequency"
    key = "frequency_hz"
    in_records = USUAL_VALUE
    unit = "Hz"

    def show(self, chip: Chip, name: str, value: Any) -> str:
        return "unknown" if value is None else format_frequency(value, 4)

    def lines(self, chip: Chip, state: Any) -> list[str]:
        return []  # each duty names it

    def parse(self, chip: Chip, name: str, text: str) -> Any:
        return float(parse_quantity(text, "Hz"))


class StripOutput(Output):
    kind = "strip"
    key = "pixels"
    in_report = PICTURE
    is_light = True

    def names(self, chip: Chip) -> tuple[str, ...]:
        return ("PIXEL0",)

    def names_in(self, chip: Chip, event: Any) -> tuple[str, ...]:
        return tuple([f"PIXEL{number}" for number in range(len(event.pixels))])

    def place_of(self, chip: Chip, name: str) -> int | None:
        match = re.fullmatch(r"PIXEL([0-9]{1,9})", name.upper())
        return int(match.group(1)) if match else None

    def values(self, event: Any) -> tuple[Any, ...]:
        return tuple(event.pixels)

    def state(self, event: Any) -> dict[str, Any]:
        if event.grid is None:
            return {"pixels": list(event.pixels)}
        return {"pixels": list(event.pixels), "matrix": event.grid.rows(event.pixels)}

    def describe(self, chip: Chip, event: Any) -> str:
        return str(event.text)

    def lines(self, chip: Chip, state: Any) -> list[str]:
        return matrix_lines(state.matrix) if state.matrix else strip_lines(state.pixels or ())

    def parse(self, chip: Chip, name: str, text: str) -> Any:
        return parse_colour(text)

    def vcd_variable(self, chip: Chip, name: str) -> tuple[str, int] | None:
        return "reg", 32

    def vcd_value(self, value: Any) -> float | str:
        return "x" if value is None else int(value[1:], 16)


OUTPUTS: Final = [
    PowerOutput(),
    PumpOutput(),
    RegistersOutput(),
    CurrentOutput(),
    StripOutput(),
    DutyOutput(),
    FrequencyOutput(),
    BlinkOutput(),
]


class Outputs:
    """Those of one chip."""

    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self.declared = [output for output in OUTPUTS if output.kind in chip.outputs]
        self.by_kind = {output.kind: output for output in self.declared}
        for kind in chip.outputs:
            self._require(kind)

    def of(self, kind: str) -> Output | None:
        """None for an event that is a step, such as a write or a finding."""
        if kind in STEP_FIELDS:
            return None
        self._require(kind)
        return self.by_kind[kind]

    def _require(self, kind: str) -> None:
        if kind not in self.by_kind:
            raise LookupError(f"the {self.chip.name}'s output '{kind}' is not both declared and in the table")


def without_implied(chip: Chip, events: Iterable[Event]) -> Iterator[Event]:
    """For a reader, who wants the outputs and not each byte behind them."""
    bulk = {register.name for register in chip.registers if register.is_bulk}
    for event in events:
        if event.kind in chip.implied_kinds:
            continue
        if isinstance(event, Write) and event.register in bulk:
            continue
        yield event


def listed_kinds() -> list[str]:
    """The kinds of event, without those that only a decoder asks for."""
    return [kind for kind in STEP_FIELDS if kind not in ("bit", "field")] + [one.kind for one in OUTPUTS]


def data_fields(kind: str) -> tuple[str, ...]:
    """What an event holds besides its times and text, for JSON and for decoders stacked on ours."""
    if kind in STEP_FIELDS:
        return STEP_FIELDS[kind]
    return tuple([output.key for output in OUTPUTS if output.kind == kind])
