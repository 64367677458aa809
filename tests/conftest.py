import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

pytest.register_assert_rewrite("bench")

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "traces" / "examples"


def missing(reason):
    """Users get a skip with the remedy; CI has everything, so there it is a failure."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def program(name, package=None):
    return shutil.which(name) or missing(f"needs {name} (Debian package {package or name})")


def module(name, remedy):
    return importlib.import_module(name) if importlib.util.find_spec(name) else missing(f"needs {remedy}")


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
