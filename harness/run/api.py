"""Checking a capture, listing its events, and asking for its state."""

from collections.abc import Iterator
from typing import Unpack

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Event
from ..common.capture import Source
from ..common.choices import ChipNames
from ..common.options import Options, Time
from ..replay.observer import Observer
from ..replay.state import State
from ..result.result import Result, board_result
from .checking import check_each
from .listing import Listing, in_order
from .selection import board_of


def check(capture: Source, chip: ChipNames = None, **options: Unpack[Options]) -> Result:
    """Run a capture through its chips and judge it. With no `chip`, every chip that the traffic shows is checked."""
    board = board_of(capture, chip, options)
    results = [checked.result for checked in check_each(board, lambda _: Observer())]
    return board_result(results, board.unchecked())


def events(capture: Source, chip: ChipNames = None, **options: Unpack[Options]) -> Iterator[Event]:
    """What happened to one chip, in order, as a stream. Unless it is named, it is the first that `check` finds."""
    listing = Listing(board_of(capture, chip, options))
    first, *others = listing.runs
    if others and first.session.was_asked_for:
        names = ", ".join(run.session.name for run in listing.runs)
        raise UsageError(f"these options name several chips ({names}). Name one, or call board_events.")
    return first.observer.in_order()


def board_events(capture: Source, chip: ChipNames = None, **options: Unpack[Options]) -> Iterator[tuple[str, Event]]:
    """What happened to every chip, in order, as a stream. Each event comes with its chip's name."""
    listing = Listing(board_of(capture, chip, options))
    return in_order({run.session.name: listing.events_of(run) for run in listing.runs})


def state_at(capture: Source, time: Time, chip: ChipNames = None, **options: Unpack[Options]) -> State:
    """The first chip's power, registers and LED currents at one time. For more, give `check` its `at` option."""
    options["at"] = [time]
    _, state = check(capture, chip, **options).probes[0]
    return state
