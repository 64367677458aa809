"""Live emulation under Icarus Verilog."""

from pathlib import Path

import pytest
from tools import module, program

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
