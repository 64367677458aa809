"""Outcomes as JUnit XML: one test case for each chip of each capture."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from ...harness import Result, Unusable
from ...harness.frontend import board, printable, printable_lines


def junit_xml(found: list[tuple[Result | Unusable, float]], passed_over: list[Path]) -> str:
    """Each outcome comes with the seconds that it took."""
    cases = [case for outcome, seconds in found for case in _cases(outcome, seconds)]
    verdicts = Counter(outcome.verdict for _, outcome, _ in cases)
    counts = {
        "tests": str(len(cases) + len(passed_over)),
        "failures": str(verdicts["fail"] + verdicts["empty"]),
        "errors": str(verdicts["error"]),
        "time": f"{sum(seconds for _, seconds in found):.3f}",
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="ledwire", skipped=str(len(passed_over)))
    for name, outcome, seconds in cases:
        group = f"ledwire.{outcome.chip}" if isinstance(outcome, Result) else "ledwire"
        case = ElementTree.SubElement(suite, "testcase", classname=group, name=printable(name))
        case.set("time", f"{seconds:.3f}")
        if isinstance(outcome, Unusable):
            message = printable_lines(outcome.message)
            ElementTree.SubElement(case, "error", message=message.partition("\n")[0]).text = message
            continue
        if not outcome.passed:
            failure = ElementTree.SubElement(case, "failure", message=board.tally(outcome))
            failure.text = "\n".join(board.failure_lines(outcome))
        assumed = [f"  assumed: {printable(said)}" for said in outcome.assumptions]
        ElementTree.SubElement(case, "system-out").text = "\n".join([str(outcome), *assumed])
    for path in passed_over:
        case = ElementTree.SubElement(suite, "testcase", classname="ledwire", name=printable(str(path)), time="0")
        ElementTree.SubElement(case, "skipped", message="It has no record. Run `ledwire record` on it.")
    ElementTree.indent(root)
    # ASCII with character references is valid UTF-8 whatever the console's encoding.
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root).decode("ascii") + "\n"


def _cases(outcome: Result | Unusable, seconds: float) -> list[tuple[str, Result | Unusable, float]]:
    """The first chip's case is called after the capture alone, so that its history goes on when a chip is added."""
    if isinstance(outcome, Unusable):
        return [(outcome.capture, outcome, seconds)]
    first, *others = outcome.chips.values()
    further = [(f"{outcome.capture} [{chip.name}]", chip, 0.0) for chip in others]
    return [(outcome.capture, replace(first, unchecked=outcome.unchecked), seconds), *further]
