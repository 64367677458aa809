"""Outcomes as JUnit XML: one test case a capture."""

from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from ...harness import Result, Unusable
from ...harness.frontend import failure_lines, printable, printable_lines, tally


def junit_xml(found: list[tuple[Result | Unusable, float]], passed_over: list[Path]) -> str:
    """Each outcome comes with the seconds that it took."""
    verdicts = Counter(outcome.verdict for outcome, _ in found)
    counts = {
        "tests": str(len(found) + len(passed_over)),
        "failures": str(verdicts["fail"] + verdicts["empty"]),
        "errors": str(verdicts["error"]),
        "time": f"{sum(seconds for _, seconds in found):.3f}",
    }
    root = ElementTree.Element("testsuites", counts)
    suite = ElementTree.SubElement(root, "testsuite", counts, name="ledwire", skipped=str(len(passed_over)))
    for outcome, seconds in found:
        group = f"ledwire.{outcome.chip}" if isinstance(outcome, Result) else "ledwire"
        case = ElementTree.SubElement(suite, "testcase", classname=group, name=printable(outcome.capture))
        case.set("time", f"{seconds:.3f}")
        if isinstance(outcome, Unusable):
            message = printable_lines(outcome.message)
            ElementTree.SubElement(case, "error", message=message.partition("\n")[0]).text = message
            continue
        if not outcome.passed:
            ElementTree.SubElement(case, "failure", message=tally(outcome)).text = "\n".join(failure_lines(outcome))
        assumed = [f"  assumed: {printable(said)}" for said in outcome.assumptions]
        ElementTree.SubElement(case, "system-out").text = "\n".join([str(outcome), *assumed])
    for path in passed_over:
        case = ElementTree.SubElement(suite, "testcase", classname="ledwire", name=printable(str(path)), time="0")
        ElementTree.SubElement(case, "skipped", message="It has no record. Run `ledwire record` on it.")
    ElementTree.indent(root)
    # ASCII with character references is valid UTF-8 whatever the console's encoding.
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root).decode("ascii") + "\n"
