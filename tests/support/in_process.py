"""A `cli` fixture that starts no process, for tests of what the command says. Import it to use it.

A process takes a quarter of a second to start, and several times that under wine. Tests of pipes, signals, encodings
and paths keep the real one of conftest.py.
"""

from typing import NamedTuple

import pytest
from ledwire.cli.main import ledwire


class Done(NamedTuple):
    returncode: int
    stdout: str
    stderr: str


@pytest.fixture(name="cli")
def cli_in_process(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, **env):
        capfd.readouterr()
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as end:
            for name, value in env.items():
                patch.setenv(name, value)
            ledwire.main(list(map(str, arguments)), prog_name="ledwire", windows_expand_args=False)
        stdout, stderr = (text.replace("\r\n", "\n") for text in capfd.readouterr())
        assert (end.value.code or 0) == status, stdout + stderr
        return Done(status, stdout, stderr)

    return run
