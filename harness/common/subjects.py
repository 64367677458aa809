"""What the name in an expectation stands for: one of a chip's outputs, a run of them, or a strip's frame rate."""

from typing import NamedTuple

from ...emulators.core.facts import Chip
from ...emulators.core.outputs import Output, Outputs

FRAME_RATE = "frame_rate"


class Subject(NamedTuple):
    output: Output
    places: range  # among the output's values


def is_the_frame_rate(chip: Chip, typed: str) -> bool:
    return typed.strip().lower() == FRAME_RATE and "strip" in chip.outputs


def subject_of(chip: Chip, typed: str) -> Subject | None:
    """A run is written LED0-15 or LED0-LED15, in either direction."""
    for output in Outputs(chip).declared:
        place = output.place_of(chip, typed.strip())
        if place is not None:
            return Subject(output, range(place, place + 1))
    first, _, last = [part.strip() for part in typed.partition("-")]
    if last.isdecimal():
        last = first.rstrip("0123456789") + last
    for output in Outputs(chip).declared:
        start = output.place_of(chip, first)
        end = output.place_of(chip, last)
        if start is not None and end is not None:
            return Subject(output, range(min(start, end), max(start, end) + 1))
    return None
