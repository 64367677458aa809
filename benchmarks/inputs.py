"""The benchmark's captures: public ones where a sigrok-dumps checkout is given, else simulated ones of like size.

A long session is a short piece, repeated.
"""

from __future__ import annotations

import struct
import subprocess
import zipfile
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np
from ledwire.harness import generate

SPARSE = "i2c/trekstor_ebr30_a/trekstor_ebr30_a_i2c_120s.sr"
DENSE = "i2c/rtc_epson_8564je/8564je_timer_4096hz_4_tie_tf_int_pin_works.sr"
PIXELS = "led/ws2812b_neopixel24/ws2812b_neopixel24_24mhz.sr"

I2cWrite = list[int]  # its address byte, and then its data


# sigrok sessions.


def repeated(source: Path, target: Path, times: int) -> Path:
    """A session whose samples are those of `source`, over and over."""
    if target.exists():
        return target
    draft = target.with_suffix(".tmp")
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as new:
        members = [name for name in old.namelist() if name.startswith("logic-1")]
        members.sort(key=lambda name: (len(name), name))  # so that 10 comes after 9
        new.writestr("version", "2")
        new.writestr("metadata", old.read("metadata"))
        for number, member in enumerate(members * times, 1):
            new.writestr(f"logic-1-{number}", old.read(member))
    draft.rename(target)
    return target


def _session(path: Path, rate: str, channels: list[str], samples: np.ndarray) -> Path:
    """A sample has a bit for each channel."""
    metadata = ["[device 1]", "capturefile=logic-1", f"total probes={len(channels)}", f"samplerate={rate}"]
    metadata += [f"probe{number}={name}" for number, name in enumerate(channels, 1)]
    metadata.append(f"unitsize={samples.itemsize}")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as session:
        session.writestr("version", "2")
        session.writestr("metadata", "\n".join(metadata) + "\n")
        session.writestr("logic-1-1", samples.tobytes())
    return path


def _numbered(count: int) -> list[str]:
    return [f"D{number}" for number in range(count)]


def _simulated(target: Path, chip: str, steps: list[str], rate: str, times: int, **timing: str) -> Path:
    piece = target.with_suffix(".piece.sr")
    if not target.exists():
        generate(chip, steps, timing=timing).save(piece, sample_rate=rate)
    return repeated(piece, target, times)


def _bus_samples(piece: Path, writes: int, rate: str, **settings: str) -> np.ndarray:
    """SCL is bit 0, and SDA bit 1."""
    generate("i2c", ["write=0x50:1,2,3"] * writes, settings=settings).save(piece, sample_rate=rate)
    with zipfile.ZipFile(piece) as session:
        return np.frombuffer(session.read("logic-1-1"), np.uint8)


def _pulses(highs: np.ndarray, period: int) -> np.ndarray:
    """The levels of one period for each high. All lengths are in samples."""
    return (np.arange(period) < highs[:, None]).ravel().astype(np.uint8)


# I2C.


def sparse_i2c(folder: Path, dumps: Path | None) -> Path:
    if dumps:
        return dumps / SPARSE
    return _simulated(folder / "sparse.sr", "i2c", ["write=0x51:4,7", "wait=25ms"] * 40, "4MHz", times=120)


def dense_i2c(folder: Path, dumps: Path | None) -> Path:
    if dumps:
        return dumps / DENSE
    return _simulated(folder / "dense.sr", "i2c", ["write=0x51:1,2", "wait=270us"] * 1000, "16MHz", times=16)


def violations(folder: Path) -> Path:
    """Over a million clock lows that are too short."""
    return _simulated(folder / "violations.sr", "i2c", ["write=0x51:1,2"] * 1000, "16MHz", times=36, t_LOW="375ns")


def unnamed_channels(folder: Path) -> Path:
    """A bus, and random pulses on 14 more channels that have only numbers."""
    samples = _bus_samples(folder / "unnamed.piece.sr", writes=300, rate="8MHz").astype(np.uint16)
    chance = np.random.default_rng(1)
    for bit in range(2, 16):
        is_an_edge = chance.random(len(samples)) < 0.01
        levels = np.cumsum(is_an_edge) % 2
        samples |= levels.astype(np.uint16) << bit
    return _session(folder / "unnamed.sr", "8 MHz", _numbered(16), samples)


def servos(folder: Path, seconds: int = 180) -> Path:
    """A PCA9685 whose 16 servos each get a new angle 50 times a second."""
    address = 0x40 << 1
    mode1 = 0x00
    pre_scale = 0xFE
    led0 = 0x06
    frames = [[[address, mode1, 0x31], [address, pre_scale, 121], [address, mode1, 0x21]]]  # asleep, 50 Hz, awake
    for step in range(99):
        writes = []
        for servo in range(16):
            off = 205 + (2 * step + 13 * servo) % 205  # 1 ms to 2 ms
            writes.append([address, led0 + 4 * servo, 0, 0, off & 0xFF, off >> 8])
        frames.append(writes)
    two_seconds = _bus_piece(folder / "servos.piece.sr", frames, frames_a_second=50)
    return repeated(two_seconds, folder / f"servos-{seconds}s.sr", seconds // 2)


def keyboard(folder: Path) -> Path:
    """A minute of an IS31FL3733B whose 192 LEDs are all written 60 times a second, in twelve bursts."""
    address = 0x50 << 1

    def on_page(page: int, bursts: list[list[int]]) -> list[I2cWrite]:
        unlock = [address, 0xFE, 0xC5]
        select = [address, 0xFD, page]
        return [unlock, select, *([address, *burst] for burst in bursts)]

    wake_at_full_current = on_page(3, [[0x00, 0x01, 0xFF]])
    enable_every_led = on_page(0, [[0x00, *[0xFF] * 24]])
    frames = [wake_at_full_current + enable_every_led]
    for step in range(119):
        levels = [(4 * step + 3 * led) % 256 for led in range(192)]
        frames.append(on_page(1, [[first, *levels[first : first + 16]] for first in range(0, 192, 16)]))
    two_seconds = _bus_piece(folder / "keyboard.piece.sr", frames, frames_a_second=60)
    return repeated(two_seconds, folder / "keyboard.sr", 30)


def _bus_piece(path: Path, frames: list[list[I2cWrite]], frames_a_second: int) -> Path:
    """Each frame's writes at 400 kHz, as 4 MHz samples them. SCL is bit 0, and SDA bit 1."""
    samples = np.full((len(frames), round(4_000_000 / frames_a_second)), 0b11, np.uint8)
    for row, writes in zip(samples, frames):
        wave = np.concatenate([_transfer_samples(write) for write in writes])
        row[100 : 100 + len(wave)] = wave
    return _session(path, "4 MHz", ["SCL", "SDA"], samples)


def _transfer_samples(write: I2cWrite) -> np.ndarray:
    start = [0b01] * 4
    clock = [0] * 6 + [1] * 4
    stop = [0b00] * 6 + [0b01] * 4 + [0b11] * 8
    bytes_as_bits = np.unpackbits(np.array(write, np.uint8)[:, None], axis=1)
    bits = np.insert(bytes_as_bits, 8, 0, axis=1).ravel()  # with an ACK after each byte
    scl = np.tile(clock, len(bits))
    sda = np.concatenate([[0], np.repeat(bits, len(clock))[:-1]])  # a sample after SCL's fall
    return np.concatenate([start, scl | sda << 1, stop])


# Pixels.


def pixels(folder: Path, dumps: Path | None) -> Path:
    if dumps and (dumps / PIXELS).exists():
        return dumps / PIXELS
    frames = [f"frame=#000000*{1 + place},#102030,#000000*{23 - place}" for place in range(22)]
    return _simulated(folder / "pixels.sr", "ws2812", frames, "24MHz", times=39, reset="1ms")


def four_strips(folder: Path) -> Path:
    """Two seconds of four strips of 60 pixels, at 100 frames a second and 24 MHz, one after the other."""
    piece = folder / "strips.piece.sr"
    if not piece.exists():
        chance = np.random.default_rng(1)
        frames = np.zeros((20, 240_000), np.uint8)
        for strip in range(4):
            start = 12_000 + 50_000 * strip
            for frame, bits in zip(frames, chance.integers(0, 2, (len(frames), 60 * 24))):
                levels = _pulses(np.where(bits, 19, 7), period=30)
                frame[start : start + len(levels)] |= levels << strip
        _session(piece, "24 MHz", _numbered(4), frames)
    return repeated(piece, folder / "strips.sr", 10)


def rainbow(folder: Path, seconds: int) -> Path:
    """A strip of 1,000 pixels that all change, 25 times a second, at 8 MHz."""
    frames = np.zeros((50, 320_000), np.uint8)
    for step, frame in enumerate(frames):
        values = (np.arange(3000) * 7 + 5 * step).astype(np.uint8)
        frame[40_000:280_000] = _pulses(np.where(np.unpackbits(values), 6, 3), period=10)
    two_seconds = _session(folder / "rainbow.piece.sr", "8 MHz", ["DIN"], frames)
    return repeated(two_seconds, folder / f"rainbow-{seconds}s.sr", seconds // 2)


# PWM.


def pwm(folder: Path) -> Path:
    """25 s of 40 kHz at 4 MHz."""
    one_second = _session(folder / "pwm.piece.sr", "4 MHz", ["PWM"], _pulses(np.full(40_000, 25), period=100))
    return repeated(one_second, folder / "pwm.sr", 25)


def breathing(folder: Path, seconds: int) -> Path:
    """1 kHz PWM that fades up and down in two seconds, with a new duty every 4 ms, at 1 MHz."""
    highs = np.repeat([*range(0, 1000, 4), *range(1000, 0, -4)], 4)
    two_seconds = _session(folder / "breathing.piece.sr", "1 MHz", ["PWM"], _pulses(highs, period=1000))
    return repeated(two_seconds, folder / f"breathing-{seconds}s.sr", seconds // 2)


# Other formats.


def as_vcd(source: Path, folder: Path) -> Path:
    target = folder / (source.stem + ".vcd")
    if not target.exists():
        subprocess.run(["sigrok-cli", "-i", source, "-O", "vcd", "-o", target], check=True)
    return target


def design_dump(folder: Path) -> Path:
    """5 ms of a design with 500 signals: a strip's wire, a 20 MHz clock, a counter, and random data."""
    target = folder / "design.vcd"
    if target.exists():
        return target
    tick_ns = 25
    ticks = 200_000
    declarations = []
    changes = []
    for number, (name, toggles) in enumerate(_design_signals(ticks).items()):
        declarations.append(f"$var wire 1 s{number} {name} $end")
        changes += [(tick, f"{count % 2}s{number}") for count, tick in enumerate([0, *toggles.tolist()])]
    lines = ["$timescale 1ns $end"]
    lines += ["$scope module tb $end", *declarations[:2]]
    lines += ["$scope module dut $end", *declarations[2:]]
    lines += ["$upscope $end", "$upscope $end", "$enddefinitions $end"]
    for tick, group in groupby(sorted(changes), key=itemgetter(0)):
        lines += [f"#{tick_ns * tick}", *(change for _, change in group)]
    target.write_text("\n".join([*lines, f"#{tick_ns * ticks}\n"]))
    return target


def _design_signals(ticks: int) -> dict[str, np.ndarray]:
    """The ticks at which each one toggles. The strip gets four frames of 16 pixels."""
    chance = np.random.default_rng(1)
    frame_starts = 4000 + 40_000 * np.arange(4)
    rises = np.add.outer(frame_starts, 50 * np.arange(16 * 24)).ravel()
    falls = rises + np.where(chance.integers(0, 2, len(rises)), 32, 12)
    signals = {"dout": np.sort(np.concatenate([rises, falls])), "clk": np.arange(1, ticks)}
    for bit in range(16):
        signals[f"count{bit}"] = np.arange(2 << bit, ticks, 2 << bit)
    for number in range(500 - len(signals)):
        count = int(10 ** chance.uniform(1, 4))
        signals[f"n{number}"] = 2 * np.unique(chance.integers(1, ticks // 2, count))
    return signals


def saleae_session(folder: Path, chunks: int) -> Path:
    """One write on two of eight channels, and then idle chunks of 256 samples, as Logic 2 stores a slow capture."""
    samples = _bus_samples(folder / "sal.piece.sr", writes=1, rate="1MHz", i2c_mode="standard")
    target = folder / f"chunks{chunks}.sal"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as session:
        session.writestr("meta.json", "{}")
        for number in range(8):
            session.writestr(f"digital-{number}.bin", _saleae_channel(samples >> number & 1, chunks))
    return target


def _saleae_channel(levels: np.ndarray, chunks: int) -> bytes:
    header = struct.pack("<8siiBdQdHQ", b"<SALEAE>", 2, 100, 1, 1e6, 0, 0, 0, chunks)  # version 2, at 1 MHz
    edges = np.flatnonzero(np.diff(levels)) + 1
    run_lengths = np.diff([0, *edges, len(levels)]).tolist()
    parts = [header, _saleae_chunk(0, levels[0], run_lengths)]
    for number in range(chunks - 1):
        parts.append(_saleae_chunk(len(levels) + 256 * number, levels[-1], [256]))
    return b"".join(parts)


def _saleae_chunk(first_sample: int, level: int, run_lengths: list[int]) -> bytes:
    runs = b""
    for length in run_lengths:
        high, low = divmod(length - 1, 0x80)
        runs += bytes([0x40 | high, low])  # 0x40 says that a second byte follows
    return struct.pack("<QQHQ", first_sample, first_sample + sum(run_lengths), level, len(runs)) + runs


def as_csv(folder: Path, rows: int) -> Path:
    """25% at 40 kHz, as Logic 2 exports it."""
    target = folder / f"pwm{rows}.csv"
    if not target.exists():
        with target.open("w") as file:
            file.write("Time [s],PWM\n")
            for period in range(rows // 2):
                rise = period * 25e-6
                file.write(f"{rise:.9f},1\n{rise + 6.25e-6:.9f},0\n")
    return target


def scope_csv(folder: Path, rows: int) -> Path:
    """A noisy bus at 20 MS/s, as a scope saves it."""
    target = folder / f"scope{rows}.csv"
    if target.exists():
        return target
    samples = _bus_samples(folder / "scope.piece.sr", writes=20, rate="20MHz")
    levels = np.column_stack([samples & 1, samples >> 1 & 1])
    noise = np.random.default_rng(1).normal(0, 0.03, levels.shape)
    cells = [f"{scl:.3f},{sda:.3f}" for scl, sda in 3.3 * levels + noise]
    draft = target.with_suffix(".tmp")
    with draft.open("w") as file:
        file.write("Time (s),CH1 (V),CH2 (V)\n")
        file.writelines(f"{row * 5e-8:.8f},{cells[row % len(cells)]}\n" for row in range(rows))
    draft.rename(target)
    return target
