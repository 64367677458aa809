"""sigrok and DSView sessions, and Saleae's binary export."""

import gzip
import struct
from fractions import Fraction

import numpy as np
import pytest
from files import CHANGES, END, SAMPLES, changes, session, write
from ledwire.harness import CaptureError, check, load
from ledwire.traces.model import Trace

EDGES_S = [time / 1e6 for time, _ in CHANGES[1:]]


def doubles(values):
    return struct.pack(f"<Q{len(values)}d", len(values), *values)


@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 8])
def test_sample_sizes_with_a_busy_neighbour_and_chunks_that_split_a_sample(tmp_path, size):
    bit = 8 * size - 2
    data = b"".join((level << bit | n % 2).to_bytes(size, "little") for n, level in enumerate(SAMPLES))
    content = session(b"", unitsize=size, probe1="CLK", **{f"probe{bit + 1}": "EN"})
    step = len(data) // 11 + 1
    content |= {f"logic-1-{n}": data[(n - 1) * step : n * step] for n in sorted(range(1, 13), key=str)}
    assert changes(write(tmp_path / "a.sr", content), "EN") == CHANGES


@pytest.mark.parametrize("rate", ["1MHz", "1 mHz", "1000 kHz", "1.000000 MHz", "1000000"])
def test_spellings_of_the_rate(tmp_path, rate):
    assert changes(write(tmp_path / "a.sr", session(samplerate=rate))) == CHANGES


def test_version_1_with_odd_metadata(tmp_path):
    metadata = "[device 1]\ncapturefile = logic-1\nunitsize = 1\nsamplerate = 1 MHz\n"
    metadata += "probe1 = \\s50% a\\\\b\n trigger1 = 0\nprobe9 = beyond\n"
    path = write(tmp_path / "a.sr", {"version": "1", "metadata": metadata, "logic-1": bytes(SAMPLES)})
    assert (load(path).channels, changes(path)) == ([" 50% a\\b"], CHANGES)


def test_analog_beside_logic(tmp_path):
    content = session(bytes(END), analog2="CH1") | {"analog-1-2-1": (np.array(SAMPLES, "<f4") * 3.3).tobytes()}
    path = write(tmp_path / "a.sr", content)
    assert changes(path, "CH1") == CHANGES
    assert check(path, "fan5616", pins={"EN1": "CH1", "EN2": "EN"}).final.led_ma["LED1"] == pytest.approx(20 / 3)


def test_a_long_session_is_inflated_ahead_and_its_times_stay_exact(tmp_path):
    path = write(tmp_path / "a.sr", session(bytes(48_000_001) + b"\1" * 9, samplerate="24 MHz"))
    assert changes(path) == [(0, 0), (2_000_000.041667, 1)]


@pytest.mark.parametrize("rate", [17, 24_000_000, 33_333_333, 3_000_000_001])
def test_sample_numbers_convert_exactly(rate):
    samples = [0, 1, 9_300_000, rate * 1000 + 7]
    exact = [(2 * sample * 10**12 + rate) // (2 * rate) for sample in samples]
    assert Trace("").to_picoseconds(np.array(samples), Fraction(10**12, rate)).tolist() == exact


def test_dsview(tmp_path):
    bits = np.packbits(SAMPLES, bitorder="little").tobytes()
    header = "[header]\ndevice mode = 0\nsamplerate = 1 MHz\ntotal samples = 99999\nprobe3 = 3\nprobe5 = 5\n"
    content = {"header": header, "L-3/0": bytes(500), "L-5/1": bits[130:], "L-5/0": bits[:130]}
    path = write(tmp_path / "a.dsl", content | {"decoders": '[{"channel": [{"sda": 3}, {"scl": 5}]}]'})
    assert changes(path, "5") == CHANGES
    assert check(path, "i2c").pins == {"SCL": "5", "SDA": "3"}


@pytest.mark.parametrize(
    "content",
    [
        struct.pack("<iiIdd", 0, 0, 0, 0, END / 1e6) + doubles(EDGES_S),
        struct.pack("<iiQIddd", 1, 0, 2, 0, 1e6, 0, 0.0015)
        + doubles(EDGES_S[:3])
        + struct.pack("<Iddd", 1, 1e6, 0.0015, END / 1e6)
        + doubles(EDGES_S[3:]),
        struct.pack(f"<iidQQQ{END}f", 0, 1, 0, 10**7, 10, END, *(3.3 * level for level in SAMPLES)),
        struct.pack(f"<iiQdddqQ{END}f", 1, 1, 1, 0, 0, 1e6, 1, END, *(3.3 * level for level in SAMPLES)),
    ],
    ids=["digital v0", "digital v1", "analog v0", "analog v1"],
)
def test_saleae(tmp_path, content):
    write(tmp_path / "digital_0.bin", b"<SALEAE>" + struct.pack("<iiIdd", 0, 0, 1, 0, END / 1e6) + doubles([]))
    assert changes(write(tmp_path / "digital_10.bin", b"<SALEAE>" + content)) == CHANGES
    assert check(tmp_path, "w5636").pins == {"EN": "digital_10"}


def test_a_saleae_channel_with_no_chunks_is_passed_over(tmp_path):
    write(tmp_path / "digital_0.bin", b"<SALEAE>" + struct.pack("<iiQ", 1, 0, 0))
    with pytest.raises(CaptureError, match="empty"):
        load(tmp_path)
    write(tmp_path / "digital_1.bin", b"<SALEAE>" + struct.pack("<iiIdd", 0, 0, 0, 0, END / 1e6) + doubles(EDGES_S))
    assert changes(tmp_path) == CHANGES
    assert "digital_0 holds no data, and is passed over." in check(tmp_path, "w5636").assumptions


def test_a_busy_dsview_channel_across_blocks(tmp_path):
    levels = np.random.default_rng(1).integers(0, 2, 400_003, np.uint8)
    header = "[header]\nsamplerate = 1 MHz\ntotal samples = 400003\nprobe0 = 0\n"
    bits = np.packbits(levels, bitorder="little").tobytes()
    path = write(tmp_path / "a.dsl", {"header": header, "L-0/0": bits + b"\x55" * 9})
    assert changes(path) == [(n, int(levels[n])) for n in [0, *(np.flatnonzero(np.diff(levels)) + 1).tolist()]]


def test_dsviews_packed_srzip_gets_a_hint(tmp_path):
    packed = write(tmp_path / "a.sr", session(probe1=None, probe5="EN"))
    assert any(".dsl" in said for said in check(packed, "w5636").assumptions)
    with pytest.raises(CaptureError, match=r"\.dsl"):
        load(write(tmp_path / "b.sr", session(probe1=None, probe12="EN")))
    beside_a_disabled_one = write(
        tmp_path / "c.sr", session(bytes(16 * s + 1 for s in SAMPLES), probe1=None, probe5="EN")
    )
    assert not any(".dsl" in said for said in check(beside_a_disabled_one, "w5636").assumptions)


def test_a_gzipped_saleae_export(tmp_path):
    content = b"<SALEAE>" + struct.pack("<iiIdd", 0, 0, 0, 0, END / 1e6) + doubles(EDGES_S)
    assert changes(write(tmp_path / "digital_3.bin.gz", gzip.compress(content))) == CHANGES
    assert check(tmp_path, "w5636").pins == {"EN": "digital_3"}


def test_time_between_analog_chunks_is_unknown(tmp_path):
    first = struct.pack(f"<iiQdddqQ{END}f", 1, 1, 2, 0, 0, 1e6, 1, END, *(3.3 * level for level in SAMPLES))
    for begin, value in ((END / 1e6, 15), (0.01, None)):
        path = write(tmp_path / "a.bin", b"<SALEAE>" + first + struct.pack("<dddqQ2f", begin, 0, 1e6, 1, 2, 3.3, 3.3))
        assert check(path, "w5636").final.registers["REG1"] == value


def test_time_between_saleae_chunks_is_unknown(tmp_path):
    first = struct.pack("<iiQIddd", 1, 0, 2, 0, 1e6, 0, 0.004) + doubles(EDGES_S)
    path = write(tmp_path / "a.bin", b"<SALEAE>" + first + struct.pack("<Iddd", 1, 1e6, 0.01, 0.02) + doubles([]))
    assert check(path, "w5636").final.registers["REG1"] is None


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n" + bytes(99), "not a capture in a known format"),
        (b"\x7f\x01\x0a\x01Data save2" + bytes(99), "Export"),
        ({"meta.json": "{}"}, "Export Raw Data"),
        (b'<?xml version="1.0"?>\n<settings>', "Kingst"),
        (b'{"Settings":{"PreTriggerSamples":2}}', r"\.lac"),
        (b"$timescale 1ns $end\n$var port 1 <0 a $end\n$enddefinitions $end\n#0\npU 0 6 <0\n", "extended VCD"),
        ({"notes.txt": ""}, "no sigrok, DSView or Saleae session"),
        (b"PK\x03\x04" + bytes(99), "damaged or cut off"),
        (session(samplerate="0 Hz"), "--sample-rate"),
        (session(b""), "empty"),
        (session(bytes(3_000_000), samplerate="1 Hz"), "beyond 26 days.* 1 Hz.*--sample-rate"),
        (session() | {"logic-1-3": b"\0"}, "logic-1-2 is missing"),
        ({"header": "[header]\ndevice mode = 1\n"}, "Export it from DSView"),
        (b"<SALEAE>" + struct.pack("<ii", 1, 100), "export the raw data"),
        (b"<SALEAE>" + struct.pack("<iiIddQ", 0, 0, 0, 0, 1, 2**60), "cut off"),
        (b"<SALEAE>" + struct.pack("<iiIdd", 0, 0, 0, 0, 1) + doubles([0.5, 0.4]), "backwards"),
        (b"<SALEAE>" + struct.pack("<iiIdd", 0, 0, 0, 0, float("nan")) + doubles([]), "beyond 26 days"),
    ],
)
def test_refusals(tmp_path, content, words):
    with pytest.raises(CaptureError, match=words):
        check(write(tmp_path / "capture", content), "w5636")


def test_a_flipped_byte_is_noticed(tmp_path):
    data = bytearray(write(tmp_path / "a.sr", session()).read_bytes())
    data[data.index(b"logic-1-1") + 20] ^= 0x10
    with pytest.raises(CaptureError, match="damaged"):
        check(write(tmp_path / "a.sr", bytes(data)), "w5636")
