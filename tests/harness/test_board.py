"""Several chips in one check: their names and options, board files, and one verdict."""

import os
import random
from pathlib import Path

import pytest
from bench import LATCHING, W5636, Bench, Bus, Fan5702, found
from boards import BLUE, GREEN, RED, dimmer, example_board, kinds, strip, together, two_pca9685s, uart, wired
from files import write
from ledwire.harness import Capture, UsageError, board_events, check, events
from ledwire.traces import memory
from sessions import SESSIONS

SEEDS = range(int(os.environ.get("LEDWIRE_SEEDS", 12)))
BOTH = ["leds=pca9685@0x40", "pca9685@0x41"]


def two_strips(**timing):
    return together(strip("A"), strip("B", [BLUE], **timing))


def own(result):
    return result.chip, result.pins, result.verdict, result.findings, result.final, result.probes, result.rules


@pytest.mark.parametrize("seed", SEEDS)
def test_chips_in_one_capture_give_the_same_results_as_each_alone(seed, monkeypatch):
    chance = random.Random(seed)
    monkeypatch.setattr(memory, "_BLOCK_VALUES", chance.choice([50, 700, 1 << 16]))
    chips = chance.choices(list(SESSIONS), k=chance.randint(2, 5))
    benches = []
    for number, chip in enumerate(chips):
        bench = SESSIONS[chip](chance).bench
        benches.append(wired(bench, **{pin: f"c{number}_{place}" for place, pin in enumerate(bench.edges)}))
    end = max(bench.now for bench in benches)
    names, pins, alone = [], {}, []
    for number, (chip, bench) in enumerate(zip(chips, benches)):
        wires = dict(zip(SESSIONS[chip](random.Random(0)).bench.edges, bench.edges))
        names.append(f"n{number}={bench.chip}")
        pins |= {f"n{number}.{pin}": channel for pin, channel in wires.items()}
        alone.append(check(Capture.from_edges(bench.edges, end=end), bench.chip, pins=wires, at=[end // 3]))
    ties = {f"n{n}.{pin}": level for n, one in enumerate(alone) for pin, level in one.pins.items()}
    board = check(together(*benches), names, pins=ties | pins, at=[end // 3])
    assert [own(chip) for chip in board.chips.values()] == [own(chip) for chip in alone]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_guess_finds_on_a_board_what_it_finds_alone(seed):
    chance = random.Random(seed)
    chips = chance.choices(["ws2812", "w5636", "i2c", "pca9685", "lv52207"], k=chance.randint(2, 4))
    benches = []
    for number, chip in enumerate(chips):
        bench = SESSIONS[chip](chance).bench
        commands = {pin: changes for pin, changes in bench.edges.items() if pin != "PWM"}
        benches.append(wired(bench))
        benches[-1].edges = {f"D{10 * number + place}": changes for place, changes in enumerate(commands.values())}
    serial = uart("D99")
    end = max(bench.now for bench in [*benches, serial])
    alone = [chip for bench in benches for chip in check(Capture.from_edges(bench.edges, end=end)).chips.values()]
    board = check(together(*benches, serial))
    by_place = [
        {(chip.chip, *chip.pins.values()): own(chip) for chip in chips} for chips in (board.chips.values(), alone)
    ]
    assert by_place[0] == by_place[1]
    assert [one.channel for one in board.unchecked] == ["D99"]


def test_the_file_is_read_once_for_every_chip_and_channel(monkeypatch):
    capture = together(*(strip(name, frames=40) for name in "ABCD"), dimmer("E"), uart("F"))
    trace, reads = capture._trace, []
    blocks = trace.blocks
    monkeypatch.setattr(trace, "blocks", lambda channels: reads.append(len(channels)) or blocks(channels))
    assert (len(check(capture).chips), reads) == (5, [6])
    assert (len(check(capture, ["ws2812@A", "ws2812@D"]).unchecked), reads) == (4, [6, 6])


def test_the_first_result_has_the_worst_verdict_and_each_chip_its_own():
    result = check(example_board())
    assert kinds(result) == {"i2c": "i2c", "0x40": "pca9685", "0x41": "pca9685", "D4": "ws2812", "D6": "pwm"}
    assert (result.verdict, result.findings, [one.rule for one in result.failing]) == ("fail", [], ["prescale"])
    assert [chip.verdict for chip in result.chips.values()] == ["pass", "pass", "fail", "pass", "pass"]
    data = result.as_dict()
    assert [other["name"] for other in data["others"]] == ["0x40", "0x41", "D4", "D6"]
    assert data["others"][0].keys() >= {"verdict", "final", "others", "unchecked"}
    assert data["unchecked"] == [{"channel": "D7", "carries": "a serial line at 115200 baud"}]


def test_a_named_chip_that_nothing_reaches_is_no_pass():
    result = check(two_pca9685s().capture(), ["pca9685@0x40", "pca9685@0x42"])
    assert (result.verdict, "nothing reaches 0x42" in str(result)) == ("empty", True)


def test_a_named_chip_says_that_another_is_on_its_bus():
    assert "give --chip pca9685@0x41" in " ".join(check(two_pca9685s().capture(), "pca9685").assumptions)


def test_a_finding_about_the_bus_is_listed_once_where_it_is_gravest():
    bus = Fan5702(running=True)
    bus.scale = 0.6  # 556 kHz, which a PCA9685 takes and a FAN5702 does not
    bus.lit().send(0x40, 0, 0x21).start().bytes(0x80).clock(1, 0).stop()
    result = check(bus.capture(), ["pca9685", "fan5702"])
    first, second = (set(found(chip)) for chip in result.chips.values())
    assert ("warning framing" in first - second, "error f_SCL" in second - first) == (True, True)
    listed = [event for _, event in board_events(bus.capture(), ["pca9685", "fan5702"])]
    assert [event.address for event in listed if event.kind == "transfer"] == [0x36, 0x40, 0x40]
    assert sum(event.kind == "finding" and event.rule == "framing" for event in listed) == 1


def test_options_go_to_the_chip_that_they_name():
    capture = two_pca9685s().capture()
    expect = ["leds.LED0=25%", "0x41.frequency=52.03Hz", "0x40.frequency=1017Hz"]
    assert check(capture, BOTH, settings={"0x41.osc": "26MHz"}, expect=expect).passed
    assert found(check(capture, BOTH, expect=["0x41.LED3=25%"]).chips["0x41"]) == ["error expect"]


def test_a_setting_and_a_rule_go_to_every_chip_that_has_them():
    capture = two_pca9685s(sleeps=False).capture()
    result = check(capture, settings={"osc": "50MHz", "0x41.osc": "25MHz"}, allow=["prescale"])
    assert [round(chip.final.frequency_hz) for chip in result.others] == [2035, 197]
    assert result.passed


def test_an_unnamed_expectation_goes_to_the_first_guessed_chip_that_has_it():
    assert check(example_board(), expect=["LED0=25%", "PIXEL1=#00ff00", "PWM=25%"], allow=["prescale"]).passed


def test_a_buss_lines_are_given_once_for_all_its_chips():
    capture = together(wired(two_pca9685s(), SCL="A", SDA="B"))
    assert [chip.pins["SCL"] for chip in check(capture, BOTH, pins={"SCL": "A", "SDA": "B"}).chips.values()] == [
        "A",
        "A",
    ]


def test_pins_alone_name_chips():
    assert kinds(check(two_strips(), pins={"DIN": "B"})) == {"B": "ws2812"}
    result = check(two_strips(), pins={"roof.DIN": "B", "door.DIN": "A"}, expect=[f"roof.PIXEL0={BLUE}"])
    assert (list(result.chips), result.passed) == (["roof", "door"], True)
    assert kinds(check(together(Bus().send(0x50, 1), dimmer("A")), pins={"PWM": "A"})) == {"A": "pwm"}


@pytest.mark.parametrize(
    ("chips", "options", "words"),
    [
        (BOTH, {"expect": ["LED0=25%"]}, "leds and 0x41 each have LED0"),
        (BOTH, {"pins": {"OE": "low"}}, "like --pin leds.OE="),
        (BOTH, {"expect": ["led.LED0=25%"]}, "Did you mean leds"),
        (BOTH, {"settings": {"rset": "10k"}}, "no chip has the setting 'rset'"),
        ("pca9685", {"settings": {"address": ["0x40", "0x41"]}}, "--chip CHIP@0x40 --chip CHIP@0x41"),
        ("pca9685@0x40", {"settings": {"address": "0x41"}}, "placed at 0x40"),
        (None, {"settings": {"address": "0x41"}}, "0x40 is at another address"),
        ("i2c", {"pins": {"SCL": "SCL", "sck": "SDA"}}, "SCL is given as both"),
        (["a=pca9685", "b=pca9685@0x40"], {}, "a and b are both the PCA9685 at 0x40"),
        (["a=pca9685", "a=i2c"], {}, "two chips are called a"),
        ("fan5702@0x37", {}, "always at 0x36"),
        ("ws2812@0x37", {}, "no I2C address"),
        ("ws2812@", {}, "nothing follows"),
        ("=ws2812", {}, "cannot be called"),
    ],
)
def test_options_that_would_drop_something_are_refused(chips, options, words):
    with pytest.raises(UsageError, match=words):
        check(two_pca9685s().capture(), chips, **options)


def test_a_chip_file_whose_path_looks_like_a_name_and_a_place(tmp_path):
    path = write(tmp_path / "a=b@c.toml", Path(LATCHING).read_text())
    capture = together(wired(W5636().lit(), EN="A"), Bench("", B=0)(100)(B=1))
    assert check(capture, str(path), pins={"EN": "A"}).chip == check(capture, f"x={LATCHING}@A").chip


def test_events_are_of_one_chip_and_board_events_of_all():
    capture = two_strips()
    assert {len(event.pixels) for event in events(capture) if event.kind == "pixels"} == {3}
    listed = list(board_events(capture))
    assert {(name, len(event.pixels)) for name, event in listed if event.kind == "pixels"} == {("A", 3), ("B", 1)}
    assert [event.start_ps for _, event in listed] == sorted(event.start_ps for _, event in listed)
    with pytest.raises(UsageError, match="board_events"):
        events(capture, ["ws2812@A", "ws2812@B"])


BOARD = f"""
version = 4
fail_on = "warning"
expect = ["door.PIXEL1={GREEN}"]

[chips.roof]
chip = "ws2812"
pins = {{DIN = "B"}}
expect = ["PIXEL0={BLUE}"]

[chips.door]
chip = "ws2812"
pins = {{DIN = "A"}}
"""


def test_the_line_of_an_undersampled_bus_gives_no_clock_and_no_addresses():
    """At 500 kHz, the samples miss pulses of the 333 kHz clock."""
    capture = together(two_pca9685s(), dimmer("D6"), rate=500_000)
    line = str(check(capture)).splitlines()[1]
    assert "I2C bus  sampled too slowly to be sure" in line
    assert "0x" not in line and "kHz" not in line


def test_a_board_file(tmp_path):
    board = write(tmp_path / "board.toml", BOARD)
    result = check(two_strips(), board=board)
    assert (list(result.chips), result.passed) == (["roof", "door"], True)
    assert check(two_strips(zero=450), board=board).chips["roof"].verdict == "fail"
    assert check(together(strip("A", [RED, RED]), strip("B", [BLUE])), board=board).chips["door"].verdict == "fail"
    assert not check(two_strips(), board=board, expect=[f"roof.PIXEL0={RED}"]).passed
    assert list(check(two_strips(), "ws2812@A", board=board).chips) == ["door"]


def test_a_chip_that_is_called_after_an_address_is_there(tmp_path):
    board = write(tmp_path / "board.toml", 'version = 4\n[chips.0x41]\nchip = "pca9685"\n')
    assert found(check(two_pca9685s(sleeps=False).capture(), board=board)) == ["error prescale"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("version = 4", "", "version = 4"),
        ("version = 4", "version = 3", "need `version = 4`"),
        ('pins = {DIN = "B"}', 'pin = {DIN = "B"}', r"`pin` in \[chips.roof\] is unknown. Did you mean pins"),
        ('pins = {DIN = "B"}', 'pins = "B"', "must be a table of text"),
        ('[chips.roof]\nchip = "ws2812"', "[chips.roof]", r"no `chip` in \[chips.roof\]"),
        ('[chips.roof]\nchip = "ws2812"', '[chips.roof]\nchip = "ws2182"', "board.toml: unknown chip"),
        ("door.PIXEL1", "PIXEL1", "board.toml: --expect: roof and door each have"),
        ('pins = {DIN = "B"}', 'DIN = "B"', "is a pin"),
        ('pins = {DIN = "B"}', 'order = "RGB"', "is a setting"),
        ("[chips.door]", "[chips.roof.door]", "Quote a name"),
        ("[chips.door]", "[chips.door", "not valid TOML"),
        ('"warning"', '"warnings"', "board.toml: --fail-on has no severity"),
        pytest.param(BOARD, "", "needs a line `version = 4`", id="empty"),
    ],
)
def test_a_broken_board_file(tmp_path, old, new, words):
    with pytest.raises(UsageError, match=words):
        check(two_strips(), board=write(tmp_path / "board.toml", BOARD.replace(old, new)))


def test_diff_of_a_board_with_measured_pwm_and_a_channel_that_no_chip_has(cli, tmp_path):
    """In the second capture every pin is settled, so the serial line is surveyed and the PWM is not."""
    together(strip("A"), dimmer("B"), uart("C")).save(tmp_path / "a.sr", sample_rate="20MHz")
    assert cli("diff", "a.sr", "a.sr").stdout.startswith("SAME")
