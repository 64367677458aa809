"""Sessions written here from the format's description."""

import contextlib
import json
import random
import struct
from itertools import pairwise

import pytest
from files import CHANGES, END, changes, write
from ledwire.harness import CaptureError, check, load
from ledwire.traces.formats.sal.run_lengths import decode_runs

NAMES = [{"name": "EN", "channel": {"type": "Digital", "deviceChannel": 2}}]
NAMES += [{"name": "Supply", "channel": {"type": "Analog", "deviceChannel": 2}}]
META = {"version": 15, "data": {"rowsSettings": NAMES}}


def run_bytes(length):
    value, groups = length - 1, []
    while value >= 64:
        groups.insert(0, value & 0x7F)
        value >>= 7
    return bytes([value | 0x40, *(group | 0x80 for group in groups[:-1]), groups[-1]] if groups else [value])


def member(version, trim=(), cuts=(0, 1055, 1061, END), chunks=None):
    data = struct.pack("<8siiBdQd", b"<SALEAE>", version, 100, 1, 1e6, 0, 0)
    data += struct.pack("<BQBQ", 1, trim[0], 1, trim[1]) if trim else b"\0\0"
    data += struct.pack("<Q", chunks or len(cuts) - 1)
    for first, end in pairwise(cuts):
        level = [level for time, level in CHANGES if time <= first][-1]
        times = [first, *(time for time, _ in CHANGES if first < time < end), end]
        payload = b"".join(run_bytes(later - earlier) for earlier, later in pairwise(times))
        if version == 1:
            data += struct.pack("<6Q", first, end, end - first, 10**6, 1, len(payload)) + payload
            data += struct.pack("<QQQI", 1, 0, 0, level)
        else:
            data += struct.pack("<QQHQ", first, end, level, len(payload)) + payload
    return data


def session(tmp_path, data, meta=META, **more):
    return write(tmp_path / "a.sal", {"meta.json": json.dumps(meta), "digital-2.bin": data} | more)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_each_version_and_a_trim(tmp_path, version):
    assert changes(session(tmp_path, member(version)), "EN") == CHANGES
    path = session(tmp_path, member(version, trim=(1052, 1815)))
    assert changes(path) == [(0, 0), (9, 1), (759, 0)]
    assert check(path, "w5636").span_ps == (1052 * 10**6, 1815 * 10**6)


@pytest.mark.parametrize("version", [1, 2])
def test_a_chunk_for_every_sample(tmp_path, version):
    assert changes(session(tmp_path, member(version, cuts=range(END + 1))), "EN") == CHANGES


def test_a_chunk_with_more_runs_than_are_decoded_at_once(tmp_path):
    runs = 150_001
    data = member(2, cuts=(0,), chunks=2) + struct.pack("<QQHQ", 0, 2 * runs, 1, runs) + run_bytes(2) * runs
    data += struct.pack("<QQHQ", 2 * runs, 2 * runs + 9, 1, 2) + run_bytes(4) + run_bytes(5)
    assert changes(session(tmp_path, data)) == [(2 * n, 1 - n % 2) for n in range(runs)] + [(2 * runs + 4, 0)]


@pytest.mark.parametrize(
    ("meta", "name"),
    [
        ({"data": {"rowsSettings": [{"name": "BL", "type": "Digital", "index": 2}]}}, "BL"),
        ({"session": {"channelSettings": [{"name": "BL", "type": "Digital", "index": 2}]}}, "BL"),
        ({"data": {"rowsSettings": [7, {"channel": []}]}}, "Channel 2"),
    ],
)
def test_names(tmp_path, meta, name):
    assert load(session(tmp_path, member(2), meta)).channels == [name]


def test_what_is_not_read_gets_a_note(tmp_path):
    glitch = {"glitchFilter": {"enabled": True, "channels": [{"filter": {"enabled": True}}]}}
    path = session(tmp_path, member(2), {"data": {"captureSettings": glitch}}, **{"analog-2.bin": b""})
    said = " ".join(check(path, "w5636").assumptions)
    assert "analog channels are not read" in said
    assert "glitch filter" in said


def test_run_lengths_of_every_size():
    chance = random.Random(1)
    lengths = [chance.getrandbits(chance.randrange(50)) + 1 for _ in range(40_000)]
    assert [n for part in decode_runs(b"".join(map(run_bytes, lengths))) for n in part.lengths.tolist()] == lengths


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (member(4), "version 4"),
        (member(2, chunks=2**60), "header .* is impossible"),
        (member(2, chunks=2), "does not end with its last chunk"),
        (member(2)[:-1], "ends early"),
        (member(2)[:-1] + b"\1", "do not add up"),
        (member(2, cuts=(0, 900), chunks=2) + member(2, cuts=(901, END))[51:], "do not abut"),
        (member(2)[:69] + struct.pack("<Q", 2**62) + bytes(99), "over the limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failed_check_advises_the_export(tmp_path, data, words):
    with pytest.raises(CaptureError, match=words + ".*Export Raw Data"):
        check(session(tmp_path, data), "w5636")


@pytest.mark.parametrize("version", [1, 2])
def test_no_changed_byte_gives_a_crash(tmp_path, version):
    data, read = member(version, trim=(5, 3000)), 0
    for place in range(len(data)):
        for value in (0, 0x7F, 0xFF):
            with contextlib.suppress(CaptureError):
                times = [
                    time for time, _ in changes(session(tmp_path, data[:place] + bytes([value]) + data[place + 1 :]))
                ]
                assert times == sorted(times)
                read += 1
    assert 0 < read < 3 * len(data)
