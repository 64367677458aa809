"""ledwire record"""

import sys
from pathlib import Path
from typing import Any

from ...harness import CaptureError, Result, UsageError, record
from ...harness.frontend import MOVED, board, expand, printable, shell_word, summary
from .. import PASSED, UNUSABLE, options
from ..views import terminal


@options.command("record", "ledwire record good.sr", "ledwire record good.sr --chip w5636 --expect LEDA1=20mA")
@options.captures
@options.emulating
@options.ranging
@options.judging
@options.durations
def command(captures: tuple[Path, ...], chip: tuple[str, ...], **given: Any) -> None:
    """Keep each capture's behaviour in NAME.ledwire.toml, as a regression test for `check` and pytest.

    CAPTURES are files or folders of them.
    """
    chosen = options.api_options(given)
    paths, _ = expand(list(captures), chip, chosen, every_capture=True)
    status = PASSED
    for capture in paths:
        try:
            _announce(record(capture, chip, **chosen))
        except (UsageError, CaptureError) as error:
            terminal.complain(str(error))
            status = UNUSABLE
    sys.exit(status)


def _announce(result: Result) -> None:
    chips = list(result.chips.values())
    for path in dict.fromkeys(chip.record for chip in chips):
        in_this_record = [chip for chip in chips if chip.record == path]
        kinds = ", ".join(board.title_of(chip) if result.others else chip.chip for chip in in_this_record)
        terminal.write_lines([f"Recorded {printable(result.capture)} as {kinds} in {printable(str(path))}"])
    terminal.flush()
    terminal.note_cuts(result.capture, result.cuts)
    moves = [said for said in result.assumptions if said.startswith(MOVED)]
    for line in moves + board.unchecked_lines(result.unchecked):
        terminal.note(f"note: {line}")
    for chip in chips:
        _warn_of(chip, prefix=f"{chip.name}." if result.others else "")


def _warn_of(chip: Result, prefix: str) -> None:
    """`prefix` goes before a rule, where the board has other chips."""
    lead = f"note: {chip.name}: " if prefix else "note: "
    is_every_current_unknown = set(chip.final.led_ma.values()) == {None}
    if is_every_current_unknown:
        terminal.note(f"{lead}the LED current is unknown at the end, so a change in it would not fail this record.")
    if failing := chip.failing:
        lines = "".join(f"\n  {summary.finding_line(chip, finding)}" for finding in failing)
        rules = dict.fromkeys(finding.rule for finding in failing if finding.rule != "expect")
        flags = "".join(f" --allow {shell_word(prefix + rule)}" for rule in rules)
        advice = f"To accept what is broken, record again with{flags}" if rules else "Give the right --expect."
        terminal.note(f"{lead}`ledwire check` will fail on it. {advice}{lines}")
