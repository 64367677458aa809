"""Records of several chips. Recording never drops one."""

import tomllib

import pytest
from bench import W5636, Bench
from boards import BLUE, RED, dimmer, strip, together, two_pca9685s, wired
from files import write
from ledwire.harness import UsageError, check_all, record


@pytest.fixture
def capture(tmp_path):
    """Two strips. Call it to save the capture anew, with another colour on one of them."""

    def save(a=RED, b=RED, names="AB"):
        together(strip(names[0], [a]), strip(names[1], [b])).save(tmp_path / "x.vcd")
        return tmp_path / "x.vcd"

    return save


def stored(path):
    return tomllib.loads(path.with_name("x.ledwire.toml").read_text())


def failed(path, *chip, **options):
    return [
        one.name for result in check_all([path], *chip, **options) for one in result.chips.values() if not one.passed
    ]


def test_a_board_is_one_record_of_version_4(tmp_path):
    path = tmp_path / "x.vcd"
    together(two_pca9685s(), dimmer("D6")).save(path)
    record(path)
    chips = stored(path)["chips"]
    assert (stored(path)["version"], list(chips)) == (4, ["i2c", "0x40", "0x41", "D6"])
    assert (chips["0x41"]["settings"], chips["D6"]["pins"]) == ({"address": "0x41"}, {"PWM": "board.D6"})
    assert failed(path) == []
    together(two_pca9685s(), dimmer("D6", high=300)).save(path)
    assert failed(path) == ["D6"]
    together(two_pca9685s(second_off=400), dimmer("D6")).save(path)
    assert (failed(path), failed(path, "pca9685@0x40"), failed(path, "pca9685")) == (["i2c", "0x41"], [], ["0x41"])


def test_version_3_is_written_where_it_holds_the_content(capture):
    record(capture(), "ws2812@A")
    assert (stored(capture())["version"], stored(capture())["pins"]) == (3, {"DIN": "board.A"})
    record(capture(), "roof=ws2812@A")
    assert (stored(capture())["version"], list(stored(capture())["chips"])) == (4, ["roof"])


@pytest.mark.parametrize("second", [("ws2812", {"DIN": "B"}), ("ws2812@B", {}), (None, {"DIN": "B"})])
def test_a_second_strip_joins_the_first_ones_record_and_leaves_its_lines(capture, second):
    path = capture()
    record(path, "ws2812", pins={"DIN": "A"})
    sidecar = path.with_name("x.ledwire.toml")
    sidecar.write_text(sidecar.read_text().replace("allow = []", 'allow = []  # none yet\nowner = "lab"'))
    record(capture(a=BLUE), second[0], pins=second[1])
    assert (list(stored(path)["chips"]), stored(path)["owner"]) == (["A", "B"], "lab")
    assert "# none yet" in sidecar.read_text()
    assert (failed(capture(a=BLUE)), failed(capture(b=BLUE))) == (["A"], ["B"])


def test_recording_one_chip_again_leaves_the_others(capture):
    record(capture())
    record(capture(a=BLUE, b=BLUE), "ws2812@B")
    assert failed(capture(a=BLUE, b=BLUE)) == ["A"]
    record(capture(a=BLUE, b=BLUE))
    assert failed(capture(a=BLUE, b=BLUE)) == []


def test_a_probe_that_has_moved_is_the_same_chip(capture, tmp_path):
    record(capture(), "ws2812@A")
    record(capture(names="CB"), "ws2812", pins={"DIN": "C"})
    assert stored(tmp_path / "x.vcd")["pins"] == {"DIN": "board.C"}
    idle = strip("C", frames=0)
    together(idle, strip("D")).save(tmp_path / "x.vcd")
    assert "WS2812 at C now stands for" in record(tmp_path / "x.vcd", "ws2812", pins={"DIN": "D"}).assumptions[-1]
    assert stored(tmp_path / "x.vcd")["pins"] == {"DIN": "board.D"}


@pytest.mark.parametrize("first", ["ws2812@A", "door=ws2812@A"])
@pytest.mark.parametrize("second", ["ws2812@B", "porch=ws2812@B"])
def test_a_chip_that_has_gone_silent_stays_in_the_record(capture, tmp_path, first, second):
    record(capture(), first)
    together(strip("A", frames=0), strip("B")).save(tmp_path / "x.vcd")
    record(tmp_path / "x.vcd", second)
    assert failed(tmp_path / "x.vcd") == ["door" if "=" in first else "A"]


def test_a_chip_is_not_moved_onto_another(capture):
    record(capture())
    with pytest.raises(UsageError, match="B"):
        record(capture(), "A=ws2812@B")


def test_a_new_name_leaves_a_table_in_its_place(capture):
    record(capture())
    record(capture(), "roof=ws2812@A")
    assert list(stored(capture())["chips"]) == ["roof", "B"]


@pytest.mark.parametrize(
    "chips", ['chips.a.chip = "ws2812"\nchips.a.pins.DIN = "A"', 'chips = {a = {chip = "ws2812", pins = {DIN = "A"}}}']
)
def test_a_layout_that_cannot_take_another_chip_is_left_whole(capture, tmp_path, chips):
    sidecar = write(tmp_path / "x.ledwire.toml", text := f'version = 4\ncapture = "x.vcd"\n{chips}\n')
    with pytest.raises(UsageError, match="layout cannot be kept"):
        record(capture(), "ws2812@B")
    assert sidecar.read_text() == text


def test_recorded_pwm_that_nobody_named_still_fails_on_no_warning(tmp_path):
    path = tmp_path / "x.vcd"
    together(strip("A"), dimmer("B", periods=81)).save(path)
    record(path, strict=True)
    before = stored(path)
    record(path, strict=True)
    together(strip("A"), dimmer("B").pwm("B", 1000, 700, 1).pwm("B", 1000, 250, 40)).save(path)
    assert (stored(path), failed(path, strict=True), failed(path, "pwm@B", strict=True)) == (before, [], ["B"])


def test_a_version_2_record_is_left_as_it_is_beside_a_second_chip(capture):
    path = capture()
    record(path, "ws2812@A")
    sidecar = path.with_name("x.ledwire.toml")
    sidecar.write_text(old := sidecar.read_text().replace("version = 3", "version = 2"))
    record(path, "ws2812@B")
    assert sidecar.read_text() == old
    assert [result.verdict for result in check_all([capture(b=BLUE)])] == ["pass", "fail"]
    assert failed(path, ["ws2812@A", "ws2812@B"]) == ["B"]


def test_a_chip_of_another_kind_still_gets_a_record_of_its_own(tmp_path):
    together(strip("A"), wired(W5636().lit(), EN="B")).save(tmp_path / "x.vcd")
    record(tmp_path / "x.vcd", "ws2812")
    assert record(tmp_path / "x.vcd", "w5636").record == str(tmp_path / "x.w5636.ledwire.toml")


def test_options_above_the_tables_are_not_copied_into_them(capture):
    path = capture()
    record(path)
    sidecar = path.with_name("x.ledwire.toml")
    sidecar.write_text(sidecar.read_text().replace("version = 4", 'version = 4\nallow = ["T0H"]\nfail_on = "warning"'))
    before = sidecar.read_text()
    record(path)
    assert sidecar.read_text() == before


def test_a_board_file_is_recorded_and_is_not_changed(capture, tmp_path):
    text = 'version = 4\n[chips.roof]\nchip = "ws2812"\npins = {DIN = "B"}\nsettings = {order = "RGB"}\n'
    board = write(tmp_path / "board.toml", text)
    record(capture(), board=board)
    assert (board.read_text(), stored(capture())["chips"]["roof"]["settings"]) == (text, {"order": "RGB"})
    assert (failed(capture(b=BLUE)), failed(capture(b=BLUE), board=board)) == (["roof"], ["roof"])


def test_a_name_that_another_chip_has_is_refused(capture, tmp_path):
    together(strip("A"), dimmer("B")).save(tmp_path / "x.vcd")
    record(tmp_path / "x.vcd", "roof=ws2812@A")
    with pytest.raises(UsageError, match="another chip called roof"):
        record(tmp_path / "x.vcd", "roof=pwm@B")


def test_a_record_with_no_outputs_gets_none(tmp_path):
    """An output that is found later could bring a warning that the record lacks."""
    together(two_pca9685s(), Bench("", D6=0)(3000).pwm("D6", 983.04, 245.76, 40)).save(tmp_path / "x.vcd")
    text = 'version = 3\ncapture = "x.vcd"\nchip = "pca9685"\npins = {OE = "low"}\nbehaviour = []\n'
    (result,) = check_all([write(tmp_path / "x.ledwire.toml", text)])
    (unrecorded,) = check_all([write(tmp_path / "x.ledwire.toml", text.replace("behaviour = []", ""))])
    assert ("LED0" in result.pins, unrecorded.pins["LED0"]) == (False, "board.D6")
