"""Merely being installed must not disturb another project's tests. `.ci/run` also runs these with pytest 6."""

import subprocess
import sys

import pytest
from ledwire.harness import generate, record


def run_pytest(folder, *flags):
    return subprocess.run([sys.executable, "-m", "pytest", *flags], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("name", ["harness", "cli", "traces", "decoders", "emulators"])
def test_a_project_keeps_a_module_named_like_one_of_ledwires(tmp_path, name):
    (tmp_path / f"{name}.py").write_text("ANSWER = 42\n")
    (tmp_path / "test_own.py").write_text(f"import {name}\ndef test_own(): assert {name}.ANSWER == 42\n")
    code = f"import {name}, pytest; raise SystemExit(pytest.main(['-W', 'error']))"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "1 passed" in done.stdout) == (0, True), done.stdout + done.stderr


def test_a_script_may_import_ledwire_before_it_starts_pytest(tmp_path):
    (tmp_path / "test_own.py").write_text("def test_own(): assert 1 + 1 == 2\n")
    code = "import ledwire.harness, pytest; raise SystemExit(pytest.main(['-W', 'error']))"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "1 passed" in done.stdout) == (0, True), done.stdout + done.stderr


def test_records_are_collected_beside_a_projects_own_tests(tmp_path):
    (tmp_path / "test_own.py").write_text("def test_own(): assert 1 + 1 == 2\n")
    for name, later in (("same.vcd", "REG1=15"), ("changed.vcd", "REG1=14")):
        generate("w5636", ["REG1=15"]).save(tmp_path / name)
        record(tmp_path / name, "w5636")
        generate("w5636", [later]).save(tmp_path / name)
    done = run_pytest(tmp_path, "-W", "error")
    assert "1 failed, 2 passed" in done.stdout, done.stdout + done.stderr
    assert "REG1: 14, was " in done.stdout
