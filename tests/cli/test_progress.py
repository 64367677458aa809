"""The progress bar, on a pseudo-terminal."""

import os
import subprocess
import sys
from contextlib import suppress

import pytest
from bench import W5636

termios = pytest.importorskip("termios", reason="needs a pseudo-terminal")

COLUMNS = 50
WITH_A_DELAY = """
from ledwire.cli.main import main
from ledwire.cli.views import terminal
terminal._PROGRESS_AFTER_S = {delay}
main()
"""
SLOW = WITH_A_DELAY.format(delay=-1)
QUICK = WITH_A_DELAY.format(delay=3600)
INTERRUPTED = """
import time
from ledwire.cli.views import terminal
try:
    with terminal.progress_bar("a.vcd") as show:
        time.sleep(0.6)
        show(0.25)
        time.sleep(1.1)
        show(0.5)
        show(0.1)
        raise KeyboardInterrupt
except KeyboardInterrupt:
    pass
"""


def on_a_terminal(folder, code, *arguments, term="xterm"):
    """What standard error sends to the terminal, and what standard output sends to a pipe."""
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (24, COLUMNS))
    command = [sys.executable, "-c", code, *arguments]
    env = os.environ | {"TERM": term, "PYTHONIOENCODING": "utf-8"}
    with subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=theirs) as process:
        os.close(theirs)
        sent = b""
        with suppress(OSError):  # how Linux says that the other end is closed
            while piece := os.read(ours, 4096):
                sent += piece
        os.close(ours)
        return sent.decode(), process.stdout.read().decode()


def assert_leaves_nothing(sent):
    *drawings, erasure, rest = sent.split("\r")
    assert "\n" not in sent
    assert (erasure.strip(), rest) == ("", "")
    assert max(len(drawing) + drawing.count("灯") for drawing in drawings) <= len(erasure) < COLUMNS


@pytest.fixture
def capture(tmp_path):
    W5636().lit().capture().save(tmp_path / "a.vcd")
    return tmp_path / "a.vcd"


@pytest.mark.parametrize("name", ["a.vcd", "long" * 30 + ".vcd", "灯" * 40 + ".vcd"], ids=["short", "long", "wide"])
def test_a_slow_run_shows_a_bar_that_fits_and_leaves_nothing(tmp_path, capture, name):
    capture.rename(tmp_path / name)
    sent, output = on_a_terminal(tmp_path, SLOW, "check", name)
    assert sent.startswith("\r" + name[:5])
    assert "#] 100%" in sent
    assert output.startswith("PASS")
    assert_leaves_nothing(sent)


def test_the_time_left_is_of_one_pass_and_ctrl_c_erases_the_bar(tmp_path):
    sent, _ = on_a_terminal(tmp_path, INTERRUPTED)
    drawings = [drawing for drawing in sent.split("\r") if drawing.strip()]
    assert ["left" in drawing for drawing in drawings] == [False, True, False]
    assert_leaves_nothing(sent)


@pytest.mark.parametrize(("code", "term"), [(QUICK, "xterm"), (SLOW, "dumb")], ids=["quick", "dumb"])
def test_no_bar_for_a_quick_run_or_on_a_dumb_terminal(tmp_path, capture, code, term):
    sent, output = on_a_terminal(tmp_path, code, "check", capture, term=term)
    assert (sent, output[:4]) == ("", "PASS")


def test_no_bar_in_a_pipe(capture):
    done = subprocess.run([sys.executable, "-c", SLOW, "check", capture], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
