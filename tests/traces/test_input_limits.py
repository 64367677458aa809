"""Oversized input is refused clearly, also with little memory."""

import gzip
import subprocess
import sys

import pytest
from files import session, vcd, write

MB = 1 << 20
OVERSIZED = {
    "metadata": lambda: session() | {"metadata": "[device 1]\n" + " " * 50 * MB},
    "sample size": lambda: session(unitsize=10**9),
    "sr channels": lambda: session(**{f"analog{n}": "A" for n in range(1, 2000)}),
    "vcd header word": lambda: vcd(declarations="$comment " + "x" * 2 * MB),
    "vcd body word": lambda: gzip.compress(vcd("#0 0! b").encode() + b"1" * 200 * MB, 1),
    "vcd comment": lambda: vcd("#0 0! $comment " + "x " * MB),
    "vcd depth": lambda: vcd(declarations="$scope module a $end\n" * 5000),
    "vcd channels": lambda: vcd(declarations="$var wire 1 ! a $end\n" * 201_000),
    "vcd names": lambda: vcd(declarations=f"$scope module {'a' * 500_000} $end\n" + "$var wire 1 ! a $end\n" * 5000),
    "csv line": lambda: "Time [s],EN\n0,1\n1," + "0" * 2 * MB,
    "csv columns": lambda: "Time [s]" + ",a" * 2000 + "\n0" + ",1" * 2000 + "\n",
}


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize("name", OVERSIZED)
def test_refused_under_a_700_mb_cap(tmp_path, name):
    path = write(tmp_path / "capture", OVERSIZED[name]())
    capped = ["sh", "-c", 'ulimit -v 716800; exec "$@"', "sh", sys.executable, "-m", "ledwire.cli", "info", path]
    done = subprocess.run(capped, capture_output=True, text=True)
    assert done.returncode == 2
    assert "limit of" in done.stderr
    assert len(done.stderr) < 400
