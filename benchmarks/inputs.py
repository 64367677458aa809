"""The benchmark's captures: public ones where a sigrok-dumps checkout is given, else simulated ones of like size."""

from __future__ import annotations

import struct
import subprocess
import zipfile
from itertools import groupby
from pathlib import Path

import numpy as np
from ledwire.harness import generate

SPARSE = "i2c/trekstor_ebr30_a/trekstor_ebr30_a_i2c_120s.sr"
DENSE = "i2c/rtc_epson_8564je/8564je_timer_4096hz_4_tie_tf_int_pin_works.sr"
PIXELS = "led/ws2812b_neopixel24/ws2812b_neopixel24_24mhz.sr"


def repeated(source: Path, target: Path, times: int) -> Path:
    """A session whose samples are those of `source`, over and over."""
    if not target.exists():
        draft = target.with_suffix(".tmp")
        with zipfile.ZipFile(source) as old, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as new:
            members = sorted((n for n in old.namelist() if n.startswith("logic-1")), key=lambda n: (len(n), n))
            new.writestr("version", "2")
            new.writestr("metadata", old.read("metadata"))
            for number, member in enumerate(members * times, 1):
                new.writestr(f"logic-1-{number}", old.read(member))
        draft.rename(target)
    return target


def simulated(target: Path, chip: str, steps: list[str], rate: str, times: int, **timing: str) -> Path:
    piece = target.with_suffix(".piece.sr")
    if not target.exists():
        generate(chip, steps, timing=timing).save(piece, sample_rate=rate)
    return repeated(piece, target, times)


def sparse_i2c(folder: Path, dumps: Path | None) -> Path:
    if dumps:
        return dumps / SPARSE
    return simulated(folder / "sparse.sr", "i2c", ["write=0x51:4,7", "wait=25ms"] * 40, "4MHz", 120)


def dense_i2c(folder: Path, dumps: Path | None) -> Path:
    if dumps:
        return dumps / DENSE
    return simulated(folder / "dense.sr", "i2c", ["write=0x51:1,2", "wait=270us"] * 1000, "16MHz", 16)


def pixels(folder: Path, dumps: Path | None) -> Path:
    if dumps and (dumps / PIXELS).exists():
        return dumps / PIXELS
    frames = [f"frame=#000000*{1 + place},#102030,#000000*{23 - place}" for place in range(22)]
    return simulated(folder / "pixels.sr", "ws2812", frames, "24MHz", 39, reset="1ms")


def four_strips(folder: Path) -> Path:
    """Two seconds of four strips of 60 pixels, at 100 frames a second and 24 MHz, one after the other."""
    piece = folder / "strips.piece.sr"
    if not piece.exists():
        chance = np.random.default_rng(1)
        samples = np.zeros((20, 240_000), np.uint8)
        for strip in range(4):
            highs = np.where(chance.integers(0, 2, (20, 60 * 24, 1)), 19, 7)
            levels = (np.arange(30) < highs).reshape(20, -1).astype(np.uint8)
            start = 12_000 + 50_000 * strip
            samples[:, start : start + levels.shape[1]] |= levels << strip
        probes = "".join(f"probe{number + 1}=D{number}\n" for number in range(4))
        with zipfile.ZipFile(piece, "w") as session:
            session.writestr("metadata", f"[device 1]\ncapturefile=logic-1\nsamplerate=24 MHz\n{probes}unitsize=1\n")
            session.writestr("logic-1-1", samples.tobytes())
    return repeated(piece, folder / "strips.sr", 10)


def design_dump(folder: Path) -> Path:
    """5 ms of a design with 500 signals: a strip's wire, a 20 MHz clock, a counter, and random data."""
    target = folder / "design.vcd"
    if target.exists():
        return target
    chance = np.random.default_rng(1)
    ticks = 200_000  # of 25 ns
    rises = (4000 + 40_000 * np.arange(4)[:, None] + 50 * np.arange(16 * 24)).ravel()
    falls = rises + np.where(chance.integers(0, 2, len(rises)), 32, 12)
    signals = {"dout": np.sort(np.concatenate([rises, falls])), "clk": np.arange(1, ticks)}
    signals |= {f"count{bit}": np.arange(2 << bit, ticks, 2 << bit) for bit in range(16)}
    for number in range(500 - len(signals)):
        signals[f"n{number}"] = 2 * np.unique(chance.integers(1, ticks // 2, int(10 ** chance.uniform(1, 4))))
    lines = ["$timescale 1ns $end", "$scope module tb $end"]
    changes = []
    for number, (name, times) in enumerate(signals.items()):
        lines += ["$scope module dut $end"] if number == 2 else []
        lines.append(f"$var wire 1 s{number} {name} $end")
        changes += [(tick, f"{count % 2}s{number}") for count, tick in enumerate([0, *times.tolist()])]
    lines += ["$upscope $end", "$upscope $end", "$enddefinitions $end"]
    for tick, group in groupby(sorted(changes), key=lambda change: change[0]):
        lines += [f"#{25 * tick}", *(change for _, change in group)]
    target.write_text("\n".join([*lines, f"#{25 * ticks}\n"]))
    return target


def unnamed_channels(folder: Path) -> Path:
    """A bus, and random pulses on 14 more channels that have only numbers."""
    target = folder / "unnamed.sr"
    piece = folder / "unnamed.piece.sr"
    generate("i2c", ["write=0x50:1,2,3"] * 300).save(piece, sample_rate="8MHz")
    with zipfile.ZipFile(piece) as old:
        bus = np.frombuffer(old.read("logic-1-1"), np.uint8).astype(np.uint16)
    chance = np.random.default_rng(1)
    for bit in range(2, 16):
        bus |= (np.cumsum(chance.random(len(bus)) < 0.01) % 2).astype(np.uint16) << bit
    probes = "".join(f"probe{number + 1}=D{number}\n" for number in range(16))
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as session:
        session.writestr("version", "2")
        session.writestr("metadata", f"[device 1]\ncapturefile=logic-1\nsamplerate=8 MHz\n{probes}unitsize=2\n")
        session.writestr("logic-1-1", bus.tobytes())
    return target


def _bus_piece(path: Path, frames: list[list[list[int]]], frame_samples: int) -> Path:
    """Each frame's writes at 400 kHz, as 4 MHz samples them. A write begins with its address byte."""
    clock = np.array([0, 0, 0, 0, 0, 0, 1, 1, 1, 1], np.uint8)
    start, stop = np.array([1] * 4, np.uint8), np.array([0] * 6 + [1] * 4 + [3] * 8, np.uint8)
    samples = np.full((len(frames), frame_samples), 3, np.uint8)
    for row, writes in zip(samples, frames):
        parts = []
        for write in writes:
            bits = np.pad(np.unpackbits(np.array(write, np.uint8)[:, None], axis=1), ((0, 0), (0, 1))).ravel()
            data = np.concatenate([[0], np.repeat(bits, 10)[:-1]]).astype(np.uint8)  # SDA follows SCL's fall
            parts += [start, np.tile(clock, len(bits)) | data << 1, stop]
        wave = np.concatenate(parts)
        row[100 : 100 + len(wave)] = wave
    with zipfile.ZipFile(path, "w") as session:
        device = "[device 1]\ncapturefile=logic-1\nsamplerate=4 MHz\nprobe1=SCL\nprobe2=SDA\nunitsize=1\n"
        session.writestr("metadata", device)
        session.writestr("logic-1-1", samples.tobytes())
    return path


def servos(folder: Path, seconds: int = 180) -> Path:
    """A PCA9685 whose 16 servos each get a new angle 50 times a second."""
    frames = [[[0x80, 0x00, 0x31], [0x80, 0xFE, 121], [0x80, 0x00, 0x21]]]
    for step in range(99):
        counts = [205 + (2 * step + 13 * servo) % 205 for servo in range(16)]
        frames.append([[0x80, 6 + 4 * servo, 0, 0, off & 0xFF, off >> 8] for servo, off in enumerate(counts)])
    return repeated(
        _bus_piece(folder / "servos.piece.sr", frames, 80_000), folder / f"servos-{seconds}s.sr", seconds // 2
    )


def keyboard(folder: Path) -> Path:
    """A minute of an IS31FL3733B whose 192 LEDs are all written 60 times a second, in twelve bursts."""

    def on_page(page: int, *writes: list[int]) -> list[list[int]]:
        return [[0xA0, 0xFE, 0xC5], [0xA0, 0xFD, page], *([0xA0, *write] for write in writes)]

    frames = [on_page(3, [0x00, 0x01, 0xFF]) + on_page(0, [0x00, *[0xFF] * 24])]
    for step in range(119):
        levels = [(4 * step + 3 * led) % 256 for led in range(192)]
        frames.append(on_page(1, *([first, *levels[first : first + 16]] for first in range(0, 192, 16))))
    return repeated(_bus_piece(folder / "keyboard.piece.sr", frames, 66_667), folder / "keyboard.sr", 30)


def _one_wire_piece(path: Path, name: str, rate: str, samples: bytes) -> Path:
    with zipfile.ZipFile(path, "w") as session:
        device = f"[device 1]\ncapturefile=logic-1\ntotal probes=1\nsamplerate={rate}\nprobe1={name}\nunitsize=1\n"
        session.writestr("metadata", device)
        session.writestr("logic-1-1", samples)
    return path


def breathing(folder: Path, seconds: int) -> Path:
    """1 kHz PWM that fades up and down in two seconds, with a new duty every 4 ms, at 1 MHz."""
    highs = [*range(0, 1000, 4), *range(1000, 0, -4)]
    samples = b"".join((b"\1" * high + b"\0" * (1000 - high)) * 4 for high in highs)
    piece = _one_wire_piece(folder / "breathing.piece.sr", "PWM", "1 MHz", samples)
    return repeated(piece, folder / f"breathing-{seconds}s.sr", seconds // 2)


def rainbow(folder: Path, seconds: int) -> Path:
    """A strip of 1,000 pixels that all change, 25 times a second, at 8 MHz."""
    frames = np.zeros((50, 320_000), np.uint8)
    for step, frame in enumerate(frames):
        values = (np.arange(3000) * 7 + 5 * step).astype(np.uint8)
        highs = np.where(np.unpackbits(values), 6, 3)
        frame[40_000:280_000] = (np.arange(10) < highs[:, None]).ravel()
    piece = _one_wire_piece(folder / "rainbow.piece.sr", "DIN", "8 MHz", frames.tobytes())
    return repeated(piece, folder / f"rainbow-{seconds}s.sr", seconds // 2)


def violations(folder: Path) -> Path:
    """Over a million clock lows that are too short."""
    return simulated(folder / "violations.sr", "i2c", ["write=0x51:1,2"] * 1000, "16MHz", 36, t_LOW="375ns")


def pwm(folder: Path) -> Path:
    """25 s of 40 kHz at 4 MHz."""
    piece = _one_wire_piece(folder / "pwm.piece.sr", "PWM", "4 MHz", (b"\1" * 25 + b"\0" * 75) * 40_000)
    return repeated(piece, folder / "pwm.sr", 25)


def saleae_session(folder: Path, chunks: int) -> Path:
    """One write on two of eight channels, and then idle chunks of 256 samples, as Logic 2 stores a slow capture."""
    target, piece = folder / f"chunks{chunks}.sal", folder / "sal.piece.sr"
    generate("i2c", ["write=0x50:1,2,3"], settings={"i2c_mode": "standard"}).save(piece, sample_rate="1MHz")
    with zipfile.ZipFile(piece) as old:
        samples = np.frombuffer(old.read("logic-1-1"), np.uint8)
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as session:
        session.writestr("meta.json", "{}")
        for number in range(8):
            levels = samples >> number & 1
            lengths = np.diff([0, *(np.flatnonzero(np.diff(levels)) + 1), len(levels)]) - 1
            runs = b"".join(bytes([0x40 | length >> 7, length & 0x7F]) for length in lengths.tolist())
            parts = [struct.pack("<8siiBdQdHQ", b"<SALEAE>", 2, 100, 1, 1e6, 0, 0, 0, chunks)]
            parts.append(struct.pack("<QQHQ", 0, len(levels), levels[0], len(runs)) + runs)
            for first in range(len(levels), len(levels) + 256 * (chunks - 1), 256):
                parts.append(struct.pack("<QQHQ", first, first + 256, levels[-1], 2) + b"\x41\x7f")
            session.writestr(f"digital-{number}.bin", b"".join(parts))
    return target


def as_vcd(source: Path, folder: Path) -> Path:
    target = folder / (source.stem + ".vcd")
    if not target.exists():
        subprocess.run(["sigrok-cli", "-i", source, "-O", "vcd", "-o", target], check=True)
    return target


def as_csv(folder: Path, rows: int) -> Path:
    """PWM as Logic 2 exports it."""
    target = folder / f"pwm{rows}.csv"
    if not target.exists():
        with target.open("w") as file:
            file.write("Time [s],PWM\n")
            file.writelines(f"{row // 2 * 25e-6 + row % 2 * 6.25e-6:.9f},{1 - row % 2}\n" for row in range(rows))
    return target


def scope_csv(folder: Path, rows: int) -> Path:
    """A noisy bus at 20 MS/s, as a scope saves it."""
    target = folder / f"scope{rows}.csv"
    if not target.exists():
        generate("i2c", ["write=0x50:1,2,3"] * 20).save(folder / "scope.piece.sr", sample_rate="20MHz")
        with zipfile.ZipFile(folder / "scope.piece.sr") as session:
            samples = np.frombuffer(session.read("logic-1-1"), np.uint8)
        noise = np.random.default_rng(1).normal(0, 0.03, (len(samples), 2))
        volts = [f",{scl:.3f},{sda:.3f}\n" for scl, sda in 3.3 * np.stack([samples & 1, samples >> 1 & 1], 1) + noise]
        with target.with_suffix(".tmp").open("w") as file:
            file.write("Time (s),CH1 (V),CH2 (V)\n")
            file.writelines(f"{row * 5e-8:.8f}{volts[row % len(volts)]}" for row in range(rows))
        target.with_suffix(".tmp").rename(target)
    return target
