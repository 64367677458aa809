"""Records of firmware that keeps running: its ends, dither, durations and ranges, and how a difference reads."""

import json
import re
import tomllib
from itertools import product

import pytest
from ledwire import UsageError, check, check_all, generate, record


def chase(first, last, odd=None, length=20, wait="5ms"):
    """These frames of a red dot that runs round the strip, and is green in one of them."""
    steps = []
    for frame in range(first, last):
        colours = ["#000000"] * length
        colours[frame % length] = "#00ff00" if frame == odd else "#ff0000"
        steps += ["frame=" + ",".join(colours), f"wait={wait}"]
    return steps


@pytest.fixture
def rerun(tmp_path):
    def run(chip, first, second, **options):
        generate(chip, first).save(path := tmp_path / "run.vcd")
        record(path, chip, **options)
        generate(chip, second).save(path)
        return next(iter(check_all([path])))

    return run


@pytest.fixture
def stored(tmp_path):
    def read():
        content = tomllib.loads((tmp_path / "run.ledwire.toml").read_text("utf-8"))
        return content | next(iter(content.get("chips", {"": {}}).values()))

    return read


def sentences(result):
    return [text.partition(", ")[2] for text in result.differences]


@pytest.mark.parametrize(
    ("first", "second", "passes"),
    [
        ((0, 15), (3, 19), True),
        ((3, 19), (0, 15), True),
        ((0, 19), (5, 9), True),
        ((0, 10), (5, 15), True),
        ((0, 10), (6, 16), False),
        ((0, 45), (7, 70), True),
        ((0, 15), (3, 19, 9), False),
        ((0, 45), (7, 90, 50), False),  # a loop also lines up so as to leave the odd frame out
    ],
)
def test_ignoring_the_ends_takes_half_of_the_shorter_run(rerun, first, second, passes):
    assert rerun("ws2812", chase(*first), chase(*second), ignore=["ends"]).passed == passes


def test_only_a_failure_that_the_ends_explain_suggests_ignoring_them(rerun):
    assert "--ignore ends" in str(rerun("ws2812", chase(0, 15), chase(0, 14)))
    changed = rerun("ws2812", chase(0, 15), chase(0, 15, odd=9))
    assert "--ignore" not in str(changed)
    assert sentences(changed) == ["frame 10, pixel 9: #00ff00, was #ff0000"]


def test_a_servo_sweep_may_be_caught_at_another_moment(rerun):
    def sweep(first, last, odd=None):
        return [f"LED2={5 + step / 10 + (step == odd)}%" for step in range(first, last)]

    assert rerun("pca9685", sweep(0, 30), sweep(0, 24), ignore=["ends"]).passed
    assert "LED2" in " ".join(rerun("pca9685", sweep(0, 30), sweep(0, 24, odd=12)).differences)


def test_many_differences_are_counted(rerun):
    result = rerun("ws2812", ["frame=#102030*300"], ["frame=#102031*300"], settings={"order": "GRB"})
    assert sentences(result)[0] == "frame 1, pixel 0: #102031, was #102030"
    assert result.differences[5:] == ["and 295 more"]
    assert max(map(len, result.diff)) < 120


def test_a_strips_record_holds_what_changed(rerun, stored):
    colours = [f"#{number * 0x9E3779 % 2**24:06x}" for number in range(200)]
    frames = ["frame=" + ",".join(one) for one in (colours, [*colours[:137], "#010203", *colours[138:]])]
    assert rerun("ws2812", frames, frames, settings={"order": "GRB"}).passed
    assert stored()["version"] == 4
    assert stored()["behaviour"][-1] == "strip 137: #010203"
    assert max(map(len, stored()["behaviour"])) < 100


@pytest.mark.parametrize(("layout", "place"), [("rows", "row 1, column 1"), ("serpentine", "row 1, column 3")])
def test_a_matrix_is_named_and_shown_by_row_and_column(rerun, layout, place):
    result = rerun("ws2812", chase(0, 7), chase(0, 7, odd=6), settings={"width": 5, "layout": layout})
    assert sentences(result) == [f"frame 7, pixel 6 ({place}): #00ff00, was #ff0000"]
    assert result.final.matrix[1].index("#00ff00") == int(place[-1])
    assert "row 3: " in str(result)


def dithered(phase, level=0x10, frames=12):
    return [f"frame=#20{level + (frame + phase) % 3:02x}30*4" for frame in range(frames)]


def test_a_dithered_colour_is_one_line(rerun, stored):
    assert "--ignore dither" in str(rerun("ws2812", dithered(0), dithered(1)))
    assert rerun("ws2812", dithered(0), dithered(1, frames=31), ignore=["dither"]).passed
    assert [line for line in stored()["behaviour"] if "#" in line] == ["strip #201030*4"]
    assert not rerun("ws2812", dithered(0), dithered(1, level=0x13)).passed


def blink(chip, wait):
    states = {"ws2812": ("frame=#ff0000", "frame=#000000"), "w5636": ("REG1=15", "REG1=0")}
    states["pca9685"] = ("LED0=100%", "LED0=0%")
    states["pwm"] = ("pwm=80%@2kHz", "pwm=20%@2kHz")
    return [step for state in states[chip] * 3 for step in (state, f"wait={wait}")]


@pytest.mark.parametrize("chip", ["ws2812", "w5636", "pca9685", "pwm"])
def test_durations_are_compared_only_when_asked_for(rerun, chip):
    assert rerun(chip, blink(chip, "100ms"), blink(chip, "50ms")).passed
    longer_ends = ["wait=70ms", *blink(chip, "107ms"), "wait=90ms"]
    assert rerun(chip, blink(chip, "100ms"), longer_ends, durations="10%").passed
    first = rerun(chip, blink(chip, "100ms"), blink(chip, "115ms")).differences[0]
    now, was = map(float, re.search(r" lasts ([\d.]+) ms, was ([\d.]+) ms", first).groups())
    assert now - was == pytest.approx(15, abs=0.1)


def test_a_range_is_kept_in_the_record(rerun, stored):
    assert rerun("ws2812", chase(0, 15), chase(0, 19, odd=12), from_time="12ms", to_time="50ms").passed
    assert (stored()["version"], stored()["from_time"], stored()["to_time"]) == (4, "12ms", "50ms")
    assert not rerun("ws2812", chase(0, 15), chase(0, 19, odd=5)).passed


def test_a_long_run_of_a_register_chip_lists_only_the_outputs_that_change(rerun, stored):
    steps = [f"LED{number % 2}={number}%" for number in range(1, 80)]
    result = rerun("pca9685", steps, [*steps[:49], "LED0=75%", *steps[50:]])
    assert "outputs LED0 50%" in stored()["behaviour"]
    assert "LED0: 75%, was 50%" in sentences(result)


@pytest.mark.parametrize(("options", "words"), [({"durations": "10"}, "like 10%"), ({"ignore": ["end"]}, "ends")])
def test_bad_options(tmp_path, options, words):
    generate("ws2812", chase(0, 2)).save(path := tmp_path / "run.vcd")
    with pytest.raises(UsageError, match=words):
        record(path, "ws2812", **options)
    assert check(path, "ws2812").passed
    assert list(tmp_path.iterdir()) == [path]


def test_a_damaged_line_is_blamed_on_the_record(cli, rerun, tmp_path):
    rerun("ws2812", chase(0, 2), chase(0, 2))
    path = tmp_path / "run.ledwire.toml"
    path.write_text(path.read_text("utf-8").replace("*19", "*many"), "utf-8")
    assert "run.ledwire.toml: cannot read the line" in cli("check", "run.vcd", status=2).stderr


def test_the_commands(cli, rerun, tmp_path):
    rerun("ws2812", chase(0, 6), chase(0, 6, odd=3))
    (result,) = json.loads(cli("check", "run.vcd", "--format=json", status=1).stdout)["results"]
    assert result["differences"][0].endswith("frame 4, pixel 3: #00ff00, was #ff0000")
    generate("ws2812", chase(2, 9, odd=3, wait="9ms")).save(tmp_path / "slow.vcd")
    assert "--ignore ends" in cli("diff", "run.vcd", "slow.vcd", status=1).stdout
    cli("diff", "run.vcd", "slow.vcd", "--ignore=ends")
    assert " lasts 9." in cli("diff", "run.vcd", "slow.vcd", "--ignore=ends", "--durations=10%", status=1).stdout


def test_diff_tells_a_stuck_sda_from_a_stuck_scl(cli, tmp_path):
    for name, line in (("good", "SDA"), ("bad", "SCL")):
        generate("i2c", ["write=0x50:1", "wait=1ms"]).save(path := tmp_path / f"{name}.vcd")
        text = path.read_text("utf-8")
        code = next(words[3] for words in map(str.split, text.splitlines()) if words[4:5] == [line])
        end = int(text.rpartition("#")[2].split()[0])
        path.write_text(f"{text}\n0{code}\n#{200 * end}\n", "utf-8")
    assert "stuck is on another pin" in cli("diff", "good.vcd", "bad.vcd", "--chip=i2c", status=1).stdout


def test_the_first_duty_after_a_steady_high_is_held_to_its_value(rerun):
    result = rerun("fan5775", ["pwm=78%@1kHz", "wait=20ms", "pwm=18%"], ["pwm=84%@1kHz", "wait=20ms", "pwm=18%"])
    assert sentences(result) == ["current: 16.8 mA, was 15.6 mA"]


def test_one_steady_state_does_not_overlap_an_animation(rerun):
    steady = chase(0, 1) * 30
    assert not rerun("ws2812", steady, chase(0, 30), ignore=["ends"]).passed
    assert not rerun("ws2812", chase(0, 30), steady, ignore=["ends"]).passed
    assert rerun("ws2812", chase(17, 21), steady, ignore=["ends"]).passed
    assert not rerun("ws2812", chase(0, 30), chase(3, 5, wait="70ms"), ignore=["ends"], durations="10%").passed


@pytest.mark.parametrize(("lowest", "passes"), [(20, True), (60, False)])
def test_two_cut_fades_must_share_their_levels(rerun, lowest, passes):
    def fade(first):
        return [f"pwm={first + step}%@2kHz" for step in range(30)]

    assert rerun("pwm", fade(10), fade(lowest), ignore=["ends"]).passed == passes


@pytest.mark.parametrize("start", range(0, 42, 6))
def test_a_step_of_an_outer_loop_is_no_stray(rerun, start):
    cycle = [*["frame=#ff0000", "frame=#000000"] * 20, "frame=#00ff00", "frame=#000000"] * 3
    assert rerun("ws2812", cycle[20:83], cycle[start : start + 63], ignore=["ends"]).passed


def test_a_capture_must_cover_half_of_a_recorded_range(tmp_path):
    generate("ws2812", [*chase(0, 1), "wait=100ms"]).save(path := tmp_path / "run.sr", sample_rate="12MHz")
    with pytest.raises(UsageError, match="earlier --to"):
        record(path, "ws2812", to_time="1s")
    record(path, "ws2812", from_time="4ms", to_time="90ms")
    generate("ws2812", chase(0, 1)).save(path, sample_rate="12MHz")
    assert "ends before half of the range" in next(iter(check_all([path]))).differences[0]


def test_a_range_keeps_the_numbers_of_its_frames(rerun):
    result = rerun("ws2812", chase(0, 9), chase(0, 9, odd=2), from_time="12ms")
    assert sentences(result) == ["frame 3, pixel 2: #00ff00, was #ff0000"]


def test_recording_again_keeps_durations_that_still_hold(rerun, stored):
    rerun("ws2812", chase(0, 5), chase(0, 5), durations="10%")
    before = stored()["behaviour"]
    rerun("ws2812", chase(0, 5, wait="5.2ms"), chase(0, 5))
    assert stored()["behaviour"] == before


STATES = {
    "ws2812": ("frame=#000000", "frame=#ff0000", "frame=#00ff00", "frame=#0000ff", "frame=#ffffff"),
    "w5636": ("REG1=1", "REG1=15", "REG1=3", "REG1=7", "REG1=5"),
    "pca9685": ("LED0=10%", "LED0=90%", "LED0=30%", "LED0=70%", "LED0=50%"),
    "pwm": tuple(f"pwm={duty}%@1kHz" for duty in (10, 90, 30, 70, 50)),
}
BLINK = [(1, 60), (0, 60)]  # each state, and its milliseconds
COLOURS = [(1, 60), (2, 60), (3, 60), (0, 60)]
HEARTBEAT = [(1, 30), (0, 30), (1, 30), (0, 30), (1, 30), (0, 120)]
TIMED = {"durations": "10%", "ignore": ["ends"]}


def shown(chip, states):
    return [step for state, length in states for step in (STATES[chip][state], f"wait={length}ms")]


def changed(states, place, state):
    return [*states[:place], state, *states[place + 1 :]]


@pytest.mark.parametrize("chip", STATES)
@pytest.mark.parametrize(("was", "now", "place"), [(5, 5, 5), (5, 5, 2), (5, 5, 8), (3, 3, 3), (3, 9, 13)])
def test_one_wrong_duration_in_a_loop_fails(rerun, chip, was, now, place):
    faulty = changed(BLINK * now, place, (BLINK[place % 2][0], 30))
    result = rerun(chip, shown(chip, BLINK * was), shown(chip, faulty), **TIMED)
    assert re.search(r" lasts [34]\d[\d.]* ms, was [67]", " ".join(result.differences))


@pytest.mark.parametrize("chip", STATES)
@pytest.mark.parametrize(("states", "place"), [(BLINK * 5, 6), (BLINK * 5, 3), (COLOURS * 2, 5), (COLOURS * 3, 7)])
def test_one_wrong_value_in_a_loop_fails(rerun, chip, states, place):
    assert not rerun(chip, shown(chip, states), shown(chip, changed(states, place, (4, 60))), ignore=["ends"]).passed


@pytest.mark.parametrize("loop", [BLINK, COLOURS, HEARTBEAT])
def test_a_healthy_loop_may_start_and_stop_anywhere(rerun, loop):
    states = loop * 20
    for first, start, length in product(range(0, len(loop), 2), range(len(loop)), (9, 14, 25)):
        recorded = shown("ws2812", states[first : first + 14])
        assert rerun("ws2812", recorded, shown("ws2812", states[start : start + length]), **TIMED).passed


@pytest.mark.parametrize("loop", [BLINK * 5, HEARTBEAT + BLINK[:1], HEARTBEAT * 2])
def test_a_wrong_duration_does_not_suggest_ignoring_the_ends(rerun, loop):
    for place in range(1, len(loop) - 1):
        faulty = changed(loop, place, (loop[place][0], 30 if loop[place][1] > 30 else 120))
        result = rerun("ws2812", shown("ws2812", loop), shown("ws2812", faulty), durations="10%")
        assert not result.passed
        assert "--ignore ends" not in str(result)


@pytest.mark.parametrize(("place", "length"), [(5, 30), (1, 120), (3, 120), (11, 30)])
def test_a_duration_from_elsewhere_in_the_loop_fails(rerun, place, length):
    states = HEARTBEAT * 2 + HEARTBEAT[:2]
    faulty = changed(states, place, (0, length))
    assert not rerun("ws2812", shown("ws2812", states), shown("ws2812", faulty), **TIMED).passed
