import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from tools import missing

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

os.environ.pop("COLUMNS", None)  # readline sets it, and the text would wrap

pytest.register_assert_rewrite("bench")


@pytest.fixture(scope="session")
def dumps():
    folder = os.environ.get("SIGROK_DUMPS")
    return Path(folder) if folder else missing("set SIGROK_DUMPS to a checkout of sigrok-dumps")


@pytest.fixture
def cli(tmp_path):
    """Runs the command in a scratch folder, and holds it to an exit status and to showing no traceback."""

    def run(*arguments, status=0, **env):
        command = [sys.executable, "-m", "ledwire.cli", *map(str, arguments)]
        environment = os.environ | {"PYTHONIOENCODING": "utf-8"} | env
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8")
        assert "Traceback" not in done.stderr
        assert done.returncode == status, done.stdout + done.stderr
        return done

    return run
