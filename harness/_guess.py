"""Pins and chip worked out from behaviour: try each candidate on the capture's beginning, and take a clear winner."""

from __future__ import annotations

import shlex
from functools import cached_property
from itertools import permutations
from typing import TYPE_CHECKING, NamedTuple

from ..emulators import i2c
from ..emulators.errors import UsageError
from ..emulators.events import Finding
from ..emulators.facts import ERROR, Chip, Pin
from ..emulators.i2c_timing import FRAMING
from ..emulators.registry import CHIPS, find_chip
from ..emulators.settings import Setup
from ..emulators.units import plural
from ..traces.edges import Wire
from ..traces.model import CaptureError, Channel, Trace
from ._options import Options, deglitch_of, threshold_of
from ._pins import Wiring, wire_by_name
from ._replay import Replay
from ._text import listing

if TYPE_CHECKING:
    from ..traces.survey import Survey

_MOST_CANDIDATES = 16
_CLEAR_LEAD = 4  # times the runner-up's score
_BUS_TIMING = {rule.symbol for rule in i2c.CHIP.rules}


class Evidence(NamedTuple):
    commands: int
    doubts: int

    @property
    def score(self) -> int:
        return max(self.commands - self.doubts, 0)


class Unclear(UsageError):
    """Names and behaviour do not settle it."""


class Guesser:
    def __init__(self, trace: Trace, options: Options, survey: Survey | None = None) -> None:
        self.trace = trace
        self.options = options
        self.trials: dict[tuple[object, ...], Evidence] = {}
        self.bus: Wiring | None = None  # an I2C bus that was found, whose channels no other protocol is tried on
        if survey is not None:
            self.survey = survey

    @cached_property
    def survey(self) -> Survey:
        from ..traces.survey import survey

        return survey(self.trace, threshold_of(self.options))

    def wiring(self, chip: str | None) -> Wiring:
        return self._guess_chip() if chip is None else self._wire(find_chip(chip))

    # Pins.

    def _wire(self, chip: Chip) -> Wiring:
        wiring = wire_by_name(self.trace, chip, self.options.get("pins", {}))
        if required := [pin for pin in wiring.open_pins() if pin.tied is None]:
            wiring = self._wire_optional(self._wire_required(wiring, required))
        elif wiring.open_pins():
            unused = [c.name for c in self.trace.channels if c.width == 1 and not wiring.uses(c)]
            if unused:
                pins = " or ".join(pin.name for pin in wiring.open_pins())
                wiring.reasons.append(f"None of the other channels ({listing(unused, 6)}) is taken to be {pins}.")
        return wiring.with_default_ties()

    def _active(self, wiring: Wiring) -> list[Channel]:
        taken = [wiring] if self.bus is None or wiring.chip.pins[0].name == "SCL" else [wiring, self.bus]
        return [c for c, edges in self.survey.edges.items() if edges and not any(one.uses(c) for one in taken)]

    def _wire_required(self, wiring: Wiring, pins: list[Pin]) -> Wiring:
        active = self._active(wiring)
        if len(pins) == 1 and len(active) == 1:
            return wiring.connected(pins[0], active[0], "it is the only active channel" + " left" * bool(wiring.wires))
        if len(wiring.chip.pins) == 1 and len(self.survey.edges) == 1:
            return wiring.connected(pins[0], next(iter(self.survey.edges)), "it is the only channel")
        ranked = []
        for channels in permutations(active if len(active) <= _MOST_CANDIDATES else [], len(pins)):
            trial = wiring
            for pin, channel in zip(pins, channels):
                trial = trial.connected(pin, channel, "")
            if {pin.name for pin in pins} <= {"SCL", "SDA"}:  # the bus shows even where this chip is silent
                evidence = self._try(Wiring(i2c.CHIP, {name: trial.wires[name] for name in ("SCL", "SDA")}, {}, []))
            else:
                evidence = self._try(trial.with_default_ties())
            ranked.append((evidence.score, channels, trial))
        ranked.sort(key=lambda entry: -entry[0])
        if not ranked or not ranked[0][0] or (len(ranked) > 1 and ranked[1][0] * _CLEAR_LEAD >= ranked[0][0]):
            raise self._unclear_pins(wiring.chip, pins, active, ranked[0][1] if ranked else ())
        _, channels, wiring = ranked[0]
        chosen = " and ".join(f"{pin.name} is {channel.name}" for pin, channel in zip(pins, channels))
        return wiring._replace(reasons=[*wiring.reasons, f"{chosen}, since only then does the traffic decode."])

    def _wire_optional(self, wiring: Wiring) -> Wiring:
        """Where no channel has a telling name, a last active one is the last pin, unless that breaks something."""
        pins, active = wiring.open_pins(), self._active(wiring)
        if len(pins) == 1 and len(active) == 1:
            trial = wiring.connected(pins[0], active[0], "it is the only active channel left, and fits")
            with_it, without = self._try(trial), self._try(wiring.with_default_ties())
            if with_it.commands >= without.commands and with_it.doubts <= without.doubts:
                return trial
        if pins and active:
            names = listing([channel.name for channel in active], 6)
            wiring.reasons.append(f"None of the other active channels ({names}) is taken to be {pins[0].name}.")
        return wiring

    def _unclear_pins(self, chip: Chip, pins: list[Pin], active: list[Channel], best: tuple[Channel, ...]) -> Unclear:
        targets = [channel.name for channel in best or active] + ["high"] * len(pins)
        given = [f"{pin}={target}" for pin, target in self.options.get("pins", {}).items()]
        flags = " ".join(
            f"--pin {shlex.quote(pin)}" for pin in given + [f"{p.name}={t}" for p, t in zip(pins, targets)]
        )
        busy = listing([channel.name for channel in active]) or "none"
        return Unclear(
            f"{self.trace.name}: cannot tell which channel is {' and which is '.join(pin.name for pin in pins)}. "
            f"It has: {listing([channel.name for channel in self.trace.channels])}; unassigned and active: {busy}. "
            f"Name a channel for each pin, or tie it high or low, like:\n  {self._command(chip)} {flags}"
        )

    def _try(self, wiring: Wiring) -> Evidence:
        wires = wiring.in_pin_order()
        key = (wiring.chip.id, *wires)
        if key not in self.trials:
            self.trials[key] = self._run_trial(wiring, wires)
        return self.trials[key]

    def _run_trial(self, wiring: Wiring, wires: list[Wire]) -> Evidence:
        surveyed = {(c.key, c.bit, c.analog): c for c in self.survey.edges}
        channels = [surveyed.get((c.key, c.bit, c.analog)) for c, _ in wires if c]
        if not channels or None in channels:
            return Evidence(0, 0)
        excerpt = self.survey.excerpt([channel for channel in channels if channel])
        copies = iter(excerpt.channels)
        copied = {
            pin.name: Wire(channel and next(copies), level) for pin, (channel, level) in zip(wiring.chip.pins, wires)
        }
        setup = Setup(recognising=True, host_only=self.options.get("host_only", False))
        try:
            replay = Replay(excerpt, Wiring(wiring.chip, copied, {}, []), setup, None, deglitch_of(self.options))
        except CaptureError:  # a channel with no level in the excerpt
            return Evidence(0, 0)
        doubts = 0
        for batch in replay.batches():
            for event in batch:
                if isinstance(event, Finding):
                    on_bus = "SCL" in wiring.wires and event.rule in _BUS_TIMING
                    doubts += event.count if event.rule == FRAMING.symbol else event.severity == ERROR and not on_bus
        return Evidence(len(replay.emulator.commands), doubts)

    # The chip.

    def _guess_chip(self) -> Wiring:
        candidates: list[tuple[Evidence, Wiring]] = []
        refusals: list[UsageError] = []
        for chip in sorted(CHIPS, key=lambda chip: bool(chip.leds)):
            try:
                wiring = self._wire(chip)
                candidates.append((self._try(wiring), wiring))
                if not chip.leds and self._try(wiring).score:
                    self.bus = wiring
            except UsageError as refusal:
                refusals.append(refusal)
        if not candidates and not any(isinstance(refusal, Unclear) for refusal in refusals):
            raise next((refusal for refusal in refusals if " has no pin " not in str(refusal)), refusals[0])
        ranked = sorted((entry for entry in candidates if entry[0].score), key=lambda entry: -entry[0].score)
        # A device that is recognised on an I2C bus explains more than the bare bus does.
        if any("SCL" in wiring.wires and wiring.chip.leds for _, wiring in ranked):
            ranked = [entry for entry in ranked if entry[1].chip.leds]
        beside_a_bus = len(ranked) > 1 and self.bus is not None  # its traffic says nothing about what is wanted
        if not ranked or beside_a_bus or (len(ranked) > 1 and ranked[1][0].score * _CLEAR_LEAD >= ranked[0][0].score):
            raise self._unclear_chip([wiring for _, wiring in ranked or candidates])
        wiring = ranked[0][1]
        reason = f"The chip is taken to be {wiring.chip.name}: no other protocol explains the traffic (--chip)."
        return wiring._replace(reasons=[reason, *wiring.reasons])

    def _unclear_chip(self, candidates: list[Wiring]) -> Unclear:
        commands = {
            wiring.chip.id: self._command(wiring.chip)
            + "".join(f" --pin {shlex.quote(pin + '=' + name)}" for pin, name in wiring.names().items())
            for wiring in sorted(candidates, key=lambda wiring: len(wiring.reasons) - 2 * len(wiring.wires))
        }
        if not any(self._try(wiring).score for wiring in candidates):
            for chip in CHIPS:
                pins = "".join(f" --pin {pin.name}=CHANNEL" for pin in chip.pins if pin.tied is None)
                commands.setdefault(chip.id, self._command(chip) + pins)
        active = [channel.name for channel, edges in self.survey.edges.items() if edges]
        return Unclear(
            f"{self.trace.name}: no one chip clearly explains the traffic on {plural(len(active), 'active channel')}"
            f"{' (' + listing(active, 8) + ')' if active else ''}. Name the chip:\n  " + "\n  ".join(commands.values())
        )

    def _command(self, chip: Chip) -> str:
        return f"ledwire check {shlex.quote(self.trace.name)} --chip {chip.id}"
