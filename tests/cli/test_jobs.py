"""Several processes, and Ctrl-C."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from bench import W5636
from ledwire.cli.workers import in_parallel
from ledwire.harness import UsageError

# The tests may run with SIGINT ignored, as a background job does, and the command would inherit that.
AS_IN_A_TERMINAL = """
import multiprocessing, signal
from ledwire.cli.__main__ import run
signal.signal(signal.SIGINT, signal.default_int_handler)
multiprocessing.set_start_method({method!r})
run()
"""


@pytest.mark.skipif(os.name == "nt", reason="it sends a POSIX signal")
@pytest.mark.parametrize(("jobs", "method"), [("1", "spawn"), ("2", "fork"), ("2", "spawn"), ("2", "forkserver")])
def test_ctrl_c_exits_130_in_silence(cli, tmp_path, jobs, method):
    for name in ("good.vcd", "new.vcd"):
        W5636().lit().capture().save(tmp_path / name)
    cli("record", "good.vcd")
    command = [sys.executable, "-c", AS_IN_A_TERMINAL.format(method=method)]
    command += ["check", "-j", jobs, ".", *["good.ledwire.toml"] * 5000]
    process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, start_new_session=True)
    assert b"has no record" in process.stderr.readline()  # so the work has begun
    time.sleep(0.3)
    os.killpg(process.pid, signal.SIGINT)
    # Standard error ends only when every process that shares it has, so no worker is left either.
    assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 130)


def name_unless_fatal(path):
    return os._exit(1) if path.name == "fatal" else path.name


def test_each_answer_comes_with_its_position():
    answers = in_parallel(name_unless_fatal, [Path(name) for name in "abcde"], 2)
    assert sorted(answers) == list(enumerate("abcde"))


def test_a_worker_that_dies_names_its_capture_and_takes_the_others_with_it():
    with pytest.raises(UsageError, match="fatal: the process that was checking it died"):
        list(in_parallel(name_unless_fatal, [Path("a"), Path("fatal"), Path("b")], 2))
    assert multiprocessing.active_children() == []
