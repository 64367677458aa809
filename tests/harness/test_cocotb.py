"""Live emulation under Icarus Verilog."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from tools import ROOT, module, program

SIMULATION = Path(__file__).parent / "simulation"


@pytest.mark.parametrize("bench", ["fan5702", "undefined", "lv52207", "several_bits", "all_tied", "read_only"])
def test_the_chip_answers_a_simulated_host(tmp_path, monkeypatch, bench):
    board = "onewire_board" if bench == "lv52207" else "i2c_board"
    program("iverilog")
    module("cocotb", "the cocotb extra")
    module("cocotbext", "cocotbext-i2c")
    from cocotb_tools.check_results import get_results
    from cocotb_tools.runner import get_runner

    monkeypatch.syspath_prepend(SIMULATION)
    runner = get_runner("icarus")
    runner.build(sources=[SIMULATION / "board.v"], hdl_toplevel=board, build_dir=tmp_path)
    results = runner.test("benches", board, testcase=bench, build_dir=tmp_path)
    assert get_results(results) == (1, 0)  # tests, failures


@pytest.mark.parametrize(("enable_bits", "outcome"), [("0x02", "1 passed"), ("0x01", "1 failed")])
def test_the_guides_example_passes_only_if_it_lights_its_led(tmp_path, enable_bits, outcome):
    program("iverilog")
    module("cocotb", "the cocotb extra")
    module("cocotbext", "cocotbext-i2c")
    page = (ROOT / "docs" / "how-to" / "cocotb.md").read_text("utf-8")
    for name, text in re.findall(r"```(?:python|verilog)\n(?:#|//) (\S+)\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(text.replace("0x02", enable_bits), "utf-8")
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True)
    assert outcome in done.stdout, done.stdout
