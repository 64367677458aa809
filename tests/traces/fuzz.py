"""Fuzzes the readers with atheris. Not part of the test suite; what it finds becomes a test.

pip install atheris && PYTHONPATH=tests/support python tests/traces/fuzz.py -max_total_time=300
"""

import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["ledwire"]):
    from ledwire.traces.edges import EdgeStream, PinSource
    from ledwire.traces.formats.csv import reader as csv_reader  # noqa: F401
    from ledwire.traces.formats.detect import open_trace
    from ledwire.traces.formats.sal import reader as sal_reader  # noqa: F401
    from ledwire.traces.formats.vcd import reader  # noqa: F401
    from ledwire.traces.model import CaptureError, Overrides
    from ledwire.traces.survey import survey

import files
import test_binary_formats as binary
import test_csv as tables
import test_sal as sal

SCRATCH = Path(tempfile.mkdtemp())
PARTS = {"logic-1-1": b"\0\1\3\2" * 8, "analog-1-2-1": bytes(range(64)), "L-0/0": b"\x0f\xf0"}
SAL = {"meta.json": sal.json.dumps(sal.META), "digital-2.bin": sal.member(2)}


def read(data):
    """The first byte says whether the rest is the file, or a member of an archive around it."""
    member = {b"S": "metadata", b"D": "header", b"M": "meta.json", b"L": "digital-2.bin"}.get(data[:1])
    others = SAL if member in SAL else PARTS
    path = files.write(SCRATCH / "capture", others | {member: data[1:]} if member else data[1:])
    with contextlib.suppress(CaptureError):
        trace = open_trace(path, Overrides())
        wires = [PinSource(channel, 0) for channel in list(survey(trace, None).edges)[:2]]

        times = [time for edges in EdgeStream(trace, wires) for time in edges.times.tolist()]
        assert times == sorted(set(times))


def seeds():
    texts = [*tables.LOGIC.values(), *tables.WORDS.values(), files.vcd()]
    texts += [files.table(*scope, tables.EVERY_SAMPLE[995:1010]) for scope in tables.SCOPES.values()]
    texts += [files.vcd("#0 b1 ! r1.5 % $dumpoff $end #2.5 bx !\n", "$var reg 4 ! v [3:0] $end $var real 1 % r $end")]
    yield from (b"F" + (text.encode() if isinstance(text, str) else text)[:600] for text in texts)
    yield b"F<SALEAE>" + binary.struct.pack("<iiIdd", 0, 0, 0, 0, 1) + binary.doubles(binary.EDGES_S)
    yield b"F<SALEAE>" + binary.struct.pack("<iiQIddd", 1, 0, 1, 0, 1e6, 0, 1) + binary.doubles(binary.EDGES_S)
    yield b"F<SALEAE>" + binary.struct.pack("<iiQdddqQ2f", 1, 1, 1, 0, 0, 1e6, 1, 2, 0, 3.3)
    yield b"F" + files.write(SCRATCH / "seed.sr", files.session()).read_bytes()
    yield from (b"L" + sal.member(version, (5, 3000)) for version in (1, 2))
    yield b"M" + SAL["meta.json"].encode()
    yield b"S" + files.session(analog2="A")["metadata"].encode()
    yield b"D[header]\ndevice mode = 0\nsamplerate = 1 MHz\ntotal samples = 12\nprobe0 = 0\n"


if __name__ == "__main__":
    warnings.simplefilter("error", RuntimeWarning)
    (corpus := SCRATCH / "corpus").mkdir()
    for number, seed in enumerate(seeds()):
        (corpus / str(number)).write_bytes(seed)
    atheris.Setup([*sys.argv, "-max_len=1000", "-timeout=10", str(corpus)], read)
    atheris.Fuzz()
