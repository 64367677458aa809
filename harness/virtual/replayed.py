"""A virtual board's run as a capture, judged by the code that judges any other."""

import os
from collections import Counter
from collections.abc import Sequence

from ...emulators.circuit import Wire
from ...traces.memory import MemoryTrace
from ..common.choices import Choice
from ..common.options import Options
from ..common.text import shell_word
from ..replay.observer import Observer
from ..result.result import Result, board_result
from ..run.board import Board
from ..run.checking import check_each
from ..stimulus.recorded import trace_of_wires
from .part import Part

_BUS_LINES = ("SCL", "SDA")


def trace_of_parts(parts: Sequence[Part], now: int) -> MemoryTrace:
    wires: dict[str, Wire] = {}
    for part, channels in zip(parts, _channels(parts)):
        wires |= {channel: part.pins[pin].wire for pin, channel in channels.items()}
    trace = trace_of_wires("virtual board", wires, now)
    trace.starts_at_power_on = True
    return trace


def check_parts(parts: Sequence[Part], now: int, options: Options) -> Result:
    choices = []
    for part, channels in zip(parts, _channels(parts)):
        own: Options = {"pins": channels, "settings": part.settings_so_far()}
        choices.append(Choice(part.chip, own, part.name, has_every_pin=True))
    board = Board(trace_of_parts(parts, now), choices, options)
    return board_result([checked.result for checked in check_each(board, lambda _: Observer())], [])


def check_arguments(parts: Sequence[Part], path: str | os.PathLike[str], allowed: Sequence[str]) -> str:
    """With which `ledwire check` or `ledwire report` judges the saved file as the board does."""
    words = [os.fspath(path)]
    for part, channels in zip(parts, _channels(parts)):
        words += _arguments_of(part, channels, is_alone=len(parts) == 1)
    for rule in allowed:
        words += ["--allow", rule]
    if not words[0].lower().endswith(".vcd"):  # which says so itself
        words += ["--initial", "reset"]
    return " ".join(map(shell_word, words))


def _arguments_of(part: Part, channels: dict[str, str], is_alone: bool) -> list[str]:
    """A chip that is alone needs no prefix, and finds its pins by their names."""
    kind = part.chip.file or part.chip.id
    prefix = "" if is_alone else f"{part.name}."
    words = ["--chip", kind if is_alone and part.name == kind else f"{part.name}={kind}"]
    if not is_alone:
        for pin, channel in channels.items():
            if pin not in _BUS_LINES:
                words += ["--pin", f"{prefix}{pin}={channel}"]
    for name, values in part.settings_so_far().items():
        for value in values:
            words += ["--set", f"{prefix}{name}={value}"]
    return words


def _channels(parts: Sequence[Part]) -> list[dict[str, str]]:
    """For each chip, its pins' channels. One is named for its pin, and also for its chip if two have such a pin."""
    counts = Counter(pin for part in parts for pin in part.pins)

    def channel_of(part: Part, pin: str) -> str:
        return pin if counts[pin] == 1 or pin in _BUS_LINES else f"{part.name}_{pin}"

    return [{pin: channel_of(part, pin) for pin in part.pins} for part in parts]
