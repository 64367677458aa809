"""The timing diagrams on the chips' pages."""

import runpy
from xml.etree import ElementTree

import pytest
from tools import ROOT

SCRIPT = runpy.run_path(str(ROOT / "docs" / "timing_diagrams.py"))
FOLDER = ROOT / "docs" / "images" / "timing"
each_diagram = pytest.mark.parametrize(
    ("chip", "panels"), SCRIPT["DIAGRAMS"], ids=[chip.id for chip, _ in SCRIPT["DIAGRAMS"]]
)


def words_in(picture):
    return " ".join(element.text for element in ElementTree.fromstring(picture).findall("{*}text"))


def test_the_pictures_are_current():
    assert {file: file.read_text("utf-8") for file in FOLDER.iterdir()} == SCRIPT["pictures"](), "run `make docs`"


@pytest.mark.parametrize(
    ("chip_id", "label"),
    [
        ("fan5616", "f_PWM 200 Hz to 50 kHz"),
        ("fan5702", "t_LOW at least 1.3 µs"),
        ("fan5775", "t_INIT at least 120 µs"),
        ("lv52207", "Tw1 at least 260 µs"),
        ("w5636", "T_DATADELAY 500 µs to 1 ms"),
    ],
)
def test_a_chips_page_shows_its_picture_with_the_datasheets_limit(chip_id, label):
    assert f"(../../images/timing/{chip_id}.svg)" in (ROOT / f"docs/reference/chips/{chip_id}.md").read_text("utf-8")
    assert label in words_in((FOLDER / f"{chip_id}.svg").read_text("utf-8"))


@each_diagram
def test_every_limit_is_drawn_but_for_rise_and_fall_times(chip, panels):
    words = words_in(SCRIPT["svg"](chip, panels))
    missing = {rule.symbol for rule in chip.rules if rule.limits and f"{rule.symbol} {rule.limits}" not in words}
    assert missing <= {"t_r", "t_f"}


@each_diagram
def test_every_arrow_starts_at_an_edge_of_one_of_the_chips_pins(chip, panels):
    for panel in panels:
        assert {wave.pin for wave in panel.waves} <= {pin.name for pin in chip.pins}
        edges = {x for wave in panel.waves for x in wave.edges}
        assert {span.start for row in panel.rows for span in row} <= edges
