"""Outcomes as JUnit XML: one test case for each chip of each capture."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from ...harness import Result, Unusable
from ...harness.frontend import board, printable, printable_lines


class _Case(NamedTuple):
    name: str
    outcome: Result | Unusable
    seconds: float


def junit_xml(timed: list[tuple[Result | Unusable, float]], passed_over: list[Path]) -> str:
    """Each outcome comes with the seconds that it took."""
    cases = [case for outcome, seconds in timed for case in _cases(outcome, seconds)]
    verdicts = Counter(case.outcome.verdict for case in cases)
    counts = {
        "tests": str(len(cases) + len(passed_over)),
        "failures": str(verdicts["fail"] + verdicts["empty"]),
        "errors": str(verdicts["error"]),
        "time": f"{sum(seconds for _, seconds in timed):.3f}",
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="ledwire", skipped=str(len(passed_over)))
    suite.extend([_case_element(case) for case in cases])
    suite.extend([_skipped_element(path) for path in passed_over])
    ElementTree.indent(root)
    # ASCII with character references is valid UTF-8 whatever the console's encoding.
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root).decode("ascii") + "\n"


def _cases(outcome: Result | Unusable, seconds: float) -> list[_Case]:
    """The first chip's case is called after the capture alone, so that its history goes on when a chip is added."""
    if isinstance(outcome, Unusable):
        return [_Case(outcome.capture, outcome, seconds)]
    first, *others = outcome.chips.values()
    further = [_Case(f"{outcome.capture} [{chip.name}]", chip, 0.0) for chip in others]
    return [_Case(outcome.capture, replace(first, unchecked=outcome.unchecked), seconds), *further]


def _case_element(case: _Case) -> ElementTree.Element:
    outcome = case.outcome
    group = f"ledwire.{outcome.chip}" if isinstance(outcome, Result) else "ledwire"
    element = ElementTree.Element("testcase", classname=group, name=printable(case.name), time=f"{case.seconds:.3f}")
    if isinstance(outcome, Unusable):
        message = printable_lines(outcome.message)
        first_line, _, _ = message.partition("\n")
        ElementTree.SubElement(element, "error", message=first_line).text = message
        return element
    if not outcome.passed:
        failure = ElementTree.SubElement(element, "failure", message=board.tally(outcome))
        failure.text = "\n".join(board.failure_lines(outcome))
    assumed = [f"  assumed: {printable(text)}" for text in outcome.assumptions]
    ElementTree.SubElement(element, "system-out").text = "\n".join([str(outcome), *assumed])
    return element


def _skipped_element(path: Path) -> ElementTree.Element:
    element = ElementTree.Element("testcase", classname="ledwire", name=printable(str(path)), time="0")
    ElementTree.SubElement(element, "skipped", message="It has no record. Run `ledwire record` on it.")
    return element
