"""Keeping a capture's behaviour as a regression test, and holding a capture against it."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack, cast

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Finding
from ...emulators.core.facts import ANALOG, ERROR
from ...traces.files import is_pipe
from ..common.chips import find_chip
from ..common.options import Options, validated
from ..replay.observer import Observer
from ..result.result import Result, with_findings
from ..run.session import Session
from .file import SUFFIX, Record, find_record, read_record, record_paths, write_record

RULE = "behaviour"


class Job:
    """A capture with the options of its record, where it has one, under those given now."""

    def __init__(self, path: Path, chip: str | None, options: Options, use_record: bool = True) -> None:
        validated(options)
        record = None
        if path.name.endswith(SUFFIX):
            record = read_record(path)
        elif use_record and not is_pipe(path):
            record = find_record(path)
        self.capture = record.capture if record else path
        self.notes = []
        if record and chip is not None and find_chip(chip).id != find_chip(record.chip).id:
            self.notes.append(f"{record.path} is for the {record.chip}, so it is not used.")
            record = None
        self.record = record
        was_fresh = record is not None and (record.behaviour or [])[:1] == ["power off"]
        try:
            self.session = Session(self.capture, chip or (record and record.chip), _merged(record, options), was_fresh)
        except UsageError as error:
            raise self._blame(error) from None

    def check(self, *observers: Observer) -> Result:
        record, session = self.record, self.session
        if record and record.version == 1 and any(channel.analog for channel in session.trace.channels):
            unjudged = [rule.symbol for rule in session.chip.rules if rule.about == ANALOG]  # when it was written
            session.options["allow"] = [*session.options.get("allow", ()), *unjudged]
        try:
            if record is None or record.behaviour is None:
                result = self.session.check(*observers)
                return replace(result, assumptions=result.assumptions + self.notes)
            from .behaviour import Behaviour

            behaviour = Behaviour()
            result = self.session.check(behaviour, *observers)
        except UsageError as error:
            raise self._blame(error) from None
        result = replace(result, record=str(record.path), diff=behaviour.diff(record.behaviour, result.allowed))
        if not result.diff:
            return result
        end, remedy = result.span_ps[1], "If the change is meant, run `ledwire record` on the capture again."
        return with_findings(result, [Finding(end, end, RULE, ERROR, f"it differs from {record.path}", remedy, 1, end)])

    def _blame(self, error: UsageError) -> UsageError:
        return UsageError(f"{self.record.path}: {error}") if self.record else error


def record(capture: str | os.PathLike[str], chip: str | None = None, **options: Unpack[Options]) -> Result:
    """Write or update NAME.ledwire.toml beside the capture. Returns the check that it was made from."""
    from .behaviour import Behaviour

    if not isinstance(capture, str | os.PathLike) or is_pipe(Path(capture)):
        raise UsageError("a record lies beside its capture's file. Save the capture, and give the path.")
    job, behaviour = Job(Path(capture), chip, options), Behaviour()
    if job.notes:
        raise UsageError(f"{job.notes[0]} Delete it to record the capture as another chip.")
    result = job.session.check(behaviour)
    if result.verdict == "empty":
        raise UsageError(f"{job.capture}: nothing in it reaches the chip, so there is nothing to record. Check --pin.")
    usual, longer = record_paths(job.capture)
    free = longer if usual.exists() else usual
    path = job.record.path if job.record else free
    kept = cast(dict[str, Any], job.session.options) | {"pins": result.pins}
    if isinstance(kept.get("deglitch"), int):
        kept["deglitch"] = f"{kept['deglitch']}ps"
    judges_volts = any(rule.measured and rule.rule in ("V_IL", "V_IH") for rule in result.rules)
    write_record(
        Record(
            path,
            job.capture,
            result.facts.file or result.chip,
            cast(Options, kept),
            behaviour.lines(),
            2 if judges_volts else 1,
        )
    )
    return replace(result, record=str(path))


def _subject(claim: str) -> tuple[str, str]:
    """What an expectation is about, and when."""
    return claim.partition("=")[0].strip().lower(), claim.partition("@")[2].strip()


def _merged(record: Record | None, given: Options) -> Options:
    merged = cast(dict[str, Any], dict(record.options if record else {}))
    for key, value in cast(dict[str, Any], given).items():
        if key in ("pins", "settings", "presets"):
            named = {name.lower() for name in value}
            kept = {name: old for name, old in merged.get(key, {}).items() if name.lower() not in named}
            merged[key] = kept | dict(value)
        elif key in ("expect", "allow"):
            subjects = set(map(_subject, value))
            merged[key] = [old for old in merged.get(key, ()) if old in value or _subject(old) not in subjects]
            merged[key] += [new for new in value if new not in merged[key]]
        else:
            merged[key] = value
    return cast(Options, merged)
