"""Keeping a capture's behaviour as a regression test, and holding a capture against it."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack, cast

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Finding
from ...emulators.core.facts import ERROR
from ...traces.files import is_pipe
from ..common.options import Options, has_range, validated
from ..replay.assumptions import Weight, assumptions_of
from ..replay.observer import Observer
from ..replay.replay import Replay
from ..result.result import Result, with_findings
from ..run.reasons import reasons_for
from ..run.session import Session
from .file import VERSION, Record, read_record, version_for, write_record
from .places import find_records, for_chip, free_place, is_record

RULE = "behaviour"


class Job:
    """A capture with the options of its record, where it has one, under those given now."""

    def __init__(self, path: Path, chip: str | None, options: Options, use_record: bool = True) -> None:
        validated(options)
        records = [read_record(path)] if is_record(path) else []
        self.capture = records[0].capture if records else path
        if use_record and not is_pipe(path) and not for_chip(records, chip):
            records = find_records(self.capture) or records
        self.record = record = next(iter(for_chip(records, chip)), None)
        self.notes = [f"{other.path} is for the {other.chip}, so it is not used." for other in records if not record]
        if record and chip is None:
            self.notes += [f"There is also a record for the {other.chip} (--chip)." for other in records[1:]]
        from_power_on = record is not None and _begins_with_power_off(record.behaviour or [])
        if record and has_range(options):
            self.notes.append(f"{record.path} is of the whole capture, so only its options are used.")
            self.record = record = record._replace(behaviour=None, options=record.options | {"expect": []})
        try:
            self.session = Session(
                self.capture, chip or (record and record.chip), _merged(record, options), from_power_on
            )
        except UsageError as error:
            raise self._blame(error) from None

    def check(self, *observers: Observer) -> Result:
        record = self.record
        if record is None or record.behaviour is None:
            return self.judge(*observers)
        from .behaviour import Behaviour

        behaviour = Behaviour(self.session.options, record.version)
        result = self.judge(behaviour, *observers)
        result = replace(result, record=str(record.path), diff=behaviour.diff(record.behaviour))
        if not result.diff:
            return result
        end, remedy = result.span_ps[1], "If the change is meant, run `ledwire record` on the capture again."
        return with_findings(result, [Finding(end, end, RULE, ERROR, f"it differs from {record.path}", remedy, 1, end)])

    def judge(self, *observers: Observer) -> Result:
        """By the rules and expectations alone."""
        session = self.session
        if self.record and self.record.version < VERSION:
            from .older import unjudged_rules

            is_of_a_scope = any(channel.analog for channel in session.trace.channels)
            unjudged = unjudged_rules(session.chip, self.record.version, is_of_a_scope)
            session.options["allow"] = [*session.options.get("allow", ()), *unjudged]
            session.times_at_levels = False
        try:
            result = session.check(*observers)
        except UsageError as error:
            raise self._blame(error) from None
        return replace(result, assumptions=result.assumptions + self.notes)

    def notes_on(self, replay: Replay, is_verbose: bool) -> list[str]:
        """What a pass assumed, for a listing of its events."""
        notes = [one.text for one in assumptions_of(replay) if is_verbose or one.weight is not Weight.ROUTINE]
        notes += self.notes + reasons_for(replay, self.session.options).texts
        return notes if replay.emulator.reached else [*notes, "Nothing in the capture reaches the chip."]

    def _blame(self, error: UsageError) -> UsageError:
        return UsageError(f"{self.record.path}: {error}") if self.record else error


def record(capture: str | os.PathLike[str], chip: str | None = None, **options: Unpack[Options]) -> Result:
    """Write or update NAME.ledwire.toml beside the capture. Returns the check that it was made from."""
    if not isinstance(capture, str | os.PathLike) or is_pipe(Path(capture)):
        raise UsageError("a record lies beside its capture's file. Save the capture, and give the path.")
    if has_range(options):
        raise UsageError("a record is of the whole capture. Leave out from_time and to_time.")
    return _record(Path(capture), chip, options, least_version=1)


def _record(capture: Path, chip: str | None, options: Options, least_version: int) -> Result:
    from .behaviour import Behaviour
    from .light import FADES_SINCE

    job = Job(capture, chip, options)
    kept = cast(dict[str, Any], dict(job.session.options))
    is_a_bus = job.record is not None and job.session.chip.speaks_i2c
    version = max(version_for(job.session.options, job.record, is_a_bus), least_version)
    old = job.record = job.record and job.record._replace(version=version)
    behaviour = Behaviour(job.session.options, version)
    result = job.judge(behaviour)
    if version < FADES_SINCE and behaviour.light().has_a_fade():
        return _record(capture, chip, options, FADES_SINCE)
    if result.verdict == "empty":
        raise UsageError(f"{job.capture}: nothing in it reaches the chip, so there is nothing to record. Check --pin.")
    path = old.path if old else free_place(job.capture, result.chip)
    kept["pins"] = result.pins
    if isinstance(kept.get("deglitch"), int):
        kept["deglitch"] = f"{kept['deglitch']}ps"
    lines = [line.text for line in behaviour.lines((old and old.behaviour) or [])]
    write_record(Record(path, job.capture, job.session.chip.file or result.chip, cast(Options, kept), lines, version))
    return replace(result, record=str(path))


def _begins_with_power_off(behaviour: list[str]) -> bool:
    return [line for line in behaviour[:2] if not line.startswith("clock ")][:1] == ["power off"]


def _subject(claim: str) -> tuple[str, str]:
    """What an expectation or an allowance is about, and when."""
    return claim.partition("=")[0].strip().lower(), claim.partition("@")[2].strip()


def _merged(record: Record | None, given: Options) -> Options:
    merged = cast(dict[str, Any], dict(record.options if record else {}))
    if "fail_on" in given:
        merged.pop("strict", None)  # another way to say it, which would win
    for key, value in cast(dict[str, Any], given).items():
        if key in ("pins", "settings", "presets"):
            named = {name.lower() for name in value}
            kept = {name: old for name, old in merged.get(key, {}).items() if name.lower() not in named}
            merged[key] = kept | dict(value)
        elif key in ("expect", "allow", "ignore", "invert"):
            subjects = set(map(_subject, value))
            merged[key] = [old for old in merged.get(key, ()) if old in value or _subject(old) not in subjects]
            merged[key] += [new for new in value if new not in merged[key]]
        else:
            merged[key] = value
    return cast(Options, merged)
