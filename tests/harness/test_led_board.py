"""The fixture `led_board`, and the examples on its page, each in a pytest of its own."""

import re
import subprocess
import sys

import pytest
from tools import ROOT, program

PAGE = (ROOT / "docs" / "how-to" / "virtual-board.md").read_text("utf-8")
TESTS = """
import pytest

def pulse_too_soon(board):
    pin = board.add("w5636").machine_pin("EN")
    pin.on(), pin.off(), pin.on()

def test_no_chip(led_board): pass

def test_an_untouched_chip(led_board): led_board.add("ws2812"), led_board.add("pca9685")

def test_a_warning(led_board):
    led_board.add("pca9685")
    led_board.smbus().write_byte_data(0x40, 0, 0x21)
    led_board.smbus().write_i2c_block_data(0x40, 6, [0, 0, 0, 4])
    assert led_board.findings

def test_an_allowed_error(led_board):
    led_board.allow("T_SETUP")
    pulse_too_soon(led_board)

def test_an_error(led_board): pulse_too_soon(led_board)

def test_its_own_failure(led_board):
    led_board.add("fan5775").set(vin="1V")
    assert 1 == 2

def test_a_swallowed_refusal(led_board):
    led_board.add("fan5702")
    with pytest.raises(Exception):
        led_board.smbus().read_byte(0x36)

def test_a_strip_that_is_driven_far_too_slowly(led_board):
    pin = led_board.add("ws2812").machine_pin("DIN")
    for _ in range(48):
        pin.toggle(), led_board.sleep(1e-5)

def test_a_last_frame_that_is_short(led_board):
    spi = led_board.add("ws2812").busio_spi("DIN")
    spi.try_lock()
    spi.configure(baudrate=6_400_000)
    spi.write(bytes([0xF8, 0xC0] * 44))

def test_a_change_that_is_still_to_come(led_board): led_board.add("fan5775", vin=["3.6V", "1V@50ms"])

@pytest.fixture
def careless_driver(led_board):
    yield
    pulse_too_soon(led_board)

def test_an_error_in_a_teardown(careless_driver): pass
"""


def run_pytest(folder):
    command = [sys.executable, "-X", "utf8", "-m", "pytest", "-rA", "-W", "error"]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8").stdout


def test_the_fixture_fails_a_test_on_an_error_and_shows_why(tmp_path):
    (tmp_path / "test_own.py").write_text(TESTS)
    output = run_pytest(tmp_path)
    assert sorted(re.findall(r"^(FAILED|ERROR) test_own.py::test_(\w+)", output, re.MULTILINE)) == [
        ("ERROR", "an_error_in_a_teardown"),
        ("FAILED", "a_last_frame_that_is_short"),
        ("FAILED", "a_strip_that_is_driven_far_too_slowly"),
        ("FAILED", "a_swallowed_refusal"),
        ("FAILED", "an_error"),
        ("FAILED", "its_own_failure"),
    ], output
    assert "5 failed, 6 passed, 1 error" in output
    for said in ("error  T_SETUP  at", "error  UVLO  at", "cannot know", "far too slow for a strip"):
        assert said in output


@pytest.mark.skipif(sys.platform == "win32", reason="the C example is built with cc")
def test_the_pages_examples_do_what_it_says(tmp_path):
    program("cc", "gcc")
    files = dict(re.findall(r"```(?:python|c)\n(?:#|//) (\S+)\n(.*?)```", PAGE, re.DOTALL))
    assert len(files) == len(re.findall("```(?:python|c)", PAGE))
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    (tmp_path / "mended.py").write_text(files["backlight.py"].replace("sleep_ms(1)", "sleep_us(750)"))
    (tmp_path / "test_mended.py").write_text(files["test_backlight.py"].replace("backlight", "mended"))
    output = run_pytest(tmp_path)
    assert "1 failed, 5 passed" in output, output
    (shown,) = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    assert re.search(".*".join(map(re.escape, shown.split("…"))), output), output
