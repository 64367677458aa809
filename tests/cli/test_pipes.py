import os
import subprocess
import sys
import threading

import pytest
from files import SAMPLES, session, vcd, write

LEDWIRE = [sys.executable, "-m", "ledwire.cli"]
RAW = ["--raw", "1", "--sample-rate", "1MHz"]


def piped(tmp_path, content, *arguments):
    (tmp_path / "tmp").mkdir(exist_ok=True)
    env = os.environ | {"TMPDIR": str(tmp_path / "tmp"), "PYTHONIOENCODING": "utf-8"}
    done = subprocess.run([*LEDWIRE, *arguments], input=content, cwd=tmp_path, env=env, capture_output=True)
    assert list((tmp_path / "tmp").iterdir()) == []
    return done.returncode, (done.stdout + done.stderr).decode()


def test_standard_input_in_each_kind_of_format(tmp_path):
    zipped = write(tmp_path / "a.sr", session()).read_bytes()
    stated = b"META samplerate: 1000000\n" + bytes(SAMPLES)
    for content, flags in ((vcd().encode(), []), (zipped, ["-j2"]), (bytes(SAMPLES), RAW), (stated, RAW[:2])):
        status, said = piped(tmp_path, content, "check", "-", "--chip", "w5636", "--expect", "LEDA1=2mA", *flags)
        assert (status, said[:30]) == (0, "PASS  standard input as W-5636")


@pytest.mark.parametrize(
    ("content", "verb", "words"),
    [
        (b"", "check", "standard input: the file is empty"),
        (vcd().encode(), "record", "Save the capture"),
        (b"Time [s],EN\n0,0\n0.001,1\nsoon,0\n0.003,1\n", "info", "line 4"),
    ],
    ids=["empty", "record", "bad table"],
)
def test_refusals(tmp_path, content, verb, words):
    status, said = piped(tmp_path, content, verb, "-")
    assert (status, words in said, "Traceback" in said) == (2, True, False)


@pytest.mark.skipif(sys.platform != "linux", reason="only there the copy has no name")
def test_a_killed_run_leaves_no_copy(tmp_path):
    with subprocess.Popen(
        [*LEDWIRE, "info", "-"], stdin=subprocess.PIPE, env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as run:
        run.stdin.write(bytes(4 << 20))  # more than a pipe holds, so it is being copied by now
        run.kill()
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(os.name == "nt", reason="needs a named pipe")
def test_a_named_pipe(cli, tmp_path):
    os.mkfifo(tmp_path / "live")
    threading.Thread(target=(tmp_path / "live").write_text, args=[vcd()], daemon=True).start()
    assert "REG1 = 15" in cli("decode", "live", "--chip", "w5636").stdout


def test_a_record_of_bare_samples_needs_version_3(cli, tmp_path):
    write(tmp_path / "a.bin", bytes(SAMPLES))
    cli("record", "a.bin", "--chip", "w5636", *RAW)
    assert "version = 3" in (tmp_path / "a.ledwire.toml").read_text()
    cli("check", "a.ledwire.toml")
