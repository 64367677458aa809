"""Runs ledwire beside its peers, checks that they agree, and prints time ratios and peak memory.

Needs sigrok-cli, vcdvcd and GNU time. SIGROK_DUMPS names a sigrok-dumps checkout; without it the I2C captures are
simulated.
"""

from __future__ import annotations

import argparse
import json
import os
import re
import shlex
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import drivers
import inputs

LEDWIRE = Path(sys.executable).with_name("ledwire")
FOLDER = Path("build", "bench-inputs")
PWM_PINS = ["--chip", "fan5616", "--pin", "EN1=PWM", "--pin", "EN2=PWM"]
COUNT_CHANGES = "import sys, vcdvcd; v = vcdvcd.VCDVCD(sys.argv[1]); print([len(v[s].tv) - 1 for s in v.signals])"
LOAD_TABLE = "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"
FIND_EDGES = """
import sys, zipfile, numpy
session = zipfile.ZipFile(sys.argv[1])
members = [numpy.frombuffer(session.read(name), numpy.uint8) & 1 for name in session.namelist() if "logic" in name]
print(sum(len(numpy.flatnonzero(samples[1:] != samples[:-1])) for samples in members))
"""
Command = Sequence[str | Path]


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def run(command: Command) -> Run:
    """The whole process, writing to a pipe. GNU time measures it, since a child inherits our own peak."""
    began = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", *command], capture_output=True)
    seconds = time.perf_counter() - began
    if done.returncode > 1:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr.decode()}")
    return Run(seconds, int(done.stderr.split()[-1]) / 1024, done.stdout.decode())


def compare(title: str, ours: Command, peer: Command, runs: int, agree: Callable[[str, str], bool] | None) -> None:
    run(ours)  # warms the caches
    pairs = [(run(ours), run(peer)) for _ in range(runs)]
    if agree and not agree(pairs[0][0].output, pairs[0][1].output):
        sys.exit(f"{title}: ledwire and its peer disagree")
    mine, theirs = (statistics.median(pair[side].seconds for pair in pairs) for side in (0, 1))
    ratios = sorted(other.seconds / own.seconds for own, other in pairs)
    ratio = f"{statistics.median(ratios):.3g} ({ratios[0]:.3g} to {ratios[-1]:.3g})"
    memory = max(own.megabytes for own, _ in pairs)
    print(f"| {title} | {mine:.2f} s | {theirs:.2f} s | {ratio} | {memory:.0f} MB |", flush=True)


def same_bytes(capture: Path) -> Callable[[str, str], bool]:
    def agree(_: str, theirs: str) -> bool:
        lines = run([LEDWIRE, "decode", capture, "--chip", "i2c", "--format", "jsonl"]).output.splitlines()
        transfers = [event for event in map(json.loads, lines) if event["kind"] == "transfer"]
        ours = [byte for transfer in transfers for byte in (transfer["address"], *transfer["data"])]
        return ours == [int(byte, 16) for byte in re.findall(r"(?:Address|Data) \w+: (\w\w)", theirs)] != []

    return agree


def same_duty(ours: str, theirs: str) -> bool:
    (percent,) = set(re.findall(r"([\d.]+)%", theirs))
    return f"LED3: {20 * float(percent) / 100:g} mA" in ours


def same_pixels(ours: str, theirs: str) -> bool:
    return re.findall(r"from pixel .*", ours) == re.findall(r"from pixel .*", theirs) != []


def same_edges(ours: str, theirs: str) -> bool:
    return [int(count.replace(",", "")) for count in re.findall(r"logic +([\d,]+)", ours)] == json.loads(theirs)


def speed(sparse: Path, dense: Path, pwm: Path, pixels: Path, runs: int) -> None:
    print("| Work | ledwire | Peer | Peer ÷ ledwire | Peak memory |\n|---|---|---|---|---|")
    for title, capture in (("`check`, sparse I2C", sparse), ("`check`, dense I2C", dense)):
        peer = ["sigrok-cli", "-i", capture, "-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=addr-data"]
        compare(title, [LEDWIRE, "check", capture], peer, runs, same_bytes(capture))
    for title, capture in (("`check`, sparse I2C", sparse), ("`check`, dense I2C", dense)):
        guessing = [LEDWIRE, "check", capture]
        compare(f"{title}, against `--chip i2c`", guessing, [*guessing, "--chip", "i2c"], 4 * runs, None)
    many, few = ([LEDWIRE, "check", inputs.saleae_session(FOLDER, chunks)] for chunks in (27_000, 1))
    compare("`check`, `.sal` of many chunks", many, few, 4 * runs, None)
    peer = ["sigrok-cli", "-i", pwm, "-P", "pwm", "-A", "pwm=duty-cycle"]
    compare("`check`, PWM", [LEDWIRE, "check", pwm, *PWM_PINS], peer, runs, same_duty)
    compare("`check`, pixels", [LEDWIRE, "check", pixels], [sys.executable, "-c", FIND_EDGES, pixels], 4 * runs, None)
    dump = inputs.as_vcd(dense, FOLDER)
    compare("`info`, VCD", [LEDWIRE, "info", dump], [sys.executable, "-c", COUNT_CHANGES, dump], runs, same_edges)
    scope = inputs.scope_csv(FOLDER, 5_000_000)
    compare("`check`, scope CSV", [LEDWIRE, "check", scope], [sys.executable, "-c", LOAD_TABLE, scope], runs, None)
    small = [LEDWIRE, "check", "traces/examples/w5636_good.vcd", "--chip", "w5636", "--no-record"]
    compare("`check`, small capture", small, [sys.executable, "-c", "import numpy"], 4 * runs, None)
    run([LEDWIRE, "install-decoders", FOLDER / "decoders"])
    for title, capture in (("`i2c_timing` decoder, sparse I2C", sparse), ("`i2c_timing` decoder, dense I2C", dense)):
        sigrok = ["env", f"SIGROKDECODE_DIR={FOLDER / 'decoders'}", "sigrok-cli", "-i", str(capture), "-P"]
        compare(title, [*sigrok, "i2c_timing:scl=SCL:sda=SDA"], [*sigrok, "i2c:scl=SCL:sda=SDA"], runs, None)


def boards(runs: int) -> None:
    print("\n| Work | ledwire | Peer | Peer ÷ ledwire | Peak memory |\n|---|---|---|---|---|")
    strips = [LEDWIRE, "check", inputs.four_strips(FOLDER)]
    one_by_one = " && ".join(shlex.join(map(str, [*strips, f"--chip=ws2812@D{number}"])) for number in range(4))
    compare("Four strips, against a run for each", strips, ["sh", "-c", one_by_one], runs, same_pixels)
    dump = [LEDWIRE, "check", inputs.design_dump(FOLDER)]
    compare("A dump of 500 signals, against naming the wire", dump, [*dump, "--chip=ws2812@dout"], runs, same_pixels)
    unnamed = [LEDWIRE, "check", inputs.unnamed_channels(FOLDER)]
    named = [*unnamed, "--chip=i2c", "--pin=SCL=D0", "--pin=SDA=D1"]
    compare("A bus among 16 unnamed channels, against naming its pins", unnamed, named, runs, None)


def register_chips(runs: int) -> None:
    print("\n| Work | ledwire | Peer | Peer ÷ ledwire | Peak memory |\n|---|---|---|---|---|")
    for title, capture, chip in (
        ("Three minutes of 16 servos", inputs.servos(FOLDER), "PCA9685"),
        ("A minute of a keyboard's 192 LEDs", inputs.keyboard(FOLDER), "IS31FL3733B"),
    ):
        guessing = [LEDWIRE, "check", capture]
        if chip not in run(guessing).output:
            sys.exit(f"{title}: the {chip} was not detected")
        compare(f"{title}, against the bare bus", guessing, [*guessing, "--chip=i2c"], runs, None)


def records() -> None:
    print("\n| Capture | `check` | `record` | `check` against it | `diff` | Peak memory | `report` |")
    print("|---" * 7 + "|")
    for title, make, seconds, chip in (
        ("A breathing LED", inputs.breathing, 6, "pwm"),
        ("16 servos", inputs.servos, 18, "pca9685"),
        ("A strip of 1,000 pixels", inputs.rainbow, 2, "ws2812"),
    ):
        for length in (seconds, 10 * seconds):
            capture = make(FOLDER, length)
            record = capture.with_suffix(".ledwire.toml")
            record.unlink(missing_ok=True)
            done = [run([LEDWIRE, verb, capture, "--chip", chip]) for verb in ("check", "record", "check")]
            record.unlink()
            done.append(run([LEDWIRE, "diff", capture, capture, "--chip", chip]))
            if not (done[2].output.startswith("PASS") and done[3].output.startswith("SAME")):
                sys.exit(f"{title}: the capture differs from itself")
            times = " | ".join(f"{one.seconds:.2f} s" for one in done)
            memory = max(one.megabytes for one in done)
            page = FOLDER / "report.html"
            report = run([LEDWIRE, "report", capture, "--chip", chip, "-o", page])
            drawing = f"{report.seconds:.2f} s, {report.megabytes:.0f} MB, a file of {page.stat().st_size / 1e6:.1f} MB"
            print(f"| {title}, {length} s | {times} | {memory:.0f} MB | {drawing} |", flush=True)


def virtual_board(runs: int) -> None:
    print("\n| Driver | The board's time | Real time | Peak memory |\n|---|---|---|---|")
    for title in drivers.DRIVERS:
        done = [run([sys.executable, drivers.__file__, title]) for _ in range(runs)]
        if not all(one.output for one in done):
            sys.exit(f"{title}: the board did not do what the driver asked")
        virtual = float(done[0].output.split()[0])
        real = statistics.median(float(one.output.split()[1]) for one in done)
        print(
            f"| {title} | {virtual:,.4g} s | {real:.2g} s | {max(one.megabytes for one in done):.0f} MB |", flush=True
        )


def scaling(sparse: Path, dense: Path, pwm: Path, pixels: Path) -> None:
    def both(capture: Path) -> tuple[Path, Path]:
        return capture, inputs.repeated(capture, FOLDER / f"{capture.stem}-x10.sr", 10)

    faulty = both(inputs.violations(FOLDER))
    print("\n| Work | Times as long, at ten times the size | Peak memory at ten times the size |\n|---|---|---|")
    for title, verb, captures, flags in (
        ("`check`, sparse I2C", "check", both(sparse), []),
        ("`check`, dense I2C", "check", both(dense), []),
        ("`check`, PWM", "check", both(pwm), PWM_PINS),
        ("`check`, pixels", "check", both(pixels), []),
        ("`check`, a million violations", "check", faulty, []),
        ("`decode` of those, to a pipe", "decode", faulty, ["--format", "jsonl"]),
        ("`info`, VCD", "info", [inputs.as_vcd(capture, FOLDER) for capture in both(dense)], []),
        ("`check`, CSV", "check", [inputs.as_csv(FOLDER, rows) for rows in (500_000, 5_000_000)], PWM_PINS),
        ("`check`, scope CSV", "check", [inputs.scope_csv(FOLDER, rows) for rows in (5_000_000, 50_000_000)], []),
    ):
        one, ten = (run([LEDWIRE, verb, capture, *flags]) for capture in captures)
        print(f"| {title} | {ten.seconds / one.seconds:.1f} | {ten.megabytes:.0f} MB |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5, help="pairs of runs for each figure")
    parser.add_argument("--only", choices=["speed", "boards", "registers", "records", "virtual", "scaling"])
    arguments = parser.parse_args()
    for name in ("sigrok-cli", "time"):
        if not shutil.which(name):
            sys.exit(f"The benchmark needs {name}. Install the Debian package of that name.")
    FOLDER.mkdir(parents=True, exist_ok=True)
    dumps = Path(os.environ["SIGROK_DUMPS"]) if "SIGROK_DUMPS" in os.environ else None
    buses = inputs.sparse_i2c(FOLDER, dumps), inputs.dense_i2c(FOLDER, dumps)
    captures = *buses, inputs.pwm(FOLDER), inputs.pixels(FOLDER, dumps)
    print(run([LEDWIRE, "--version"]).output.strip() + f"; I2C captures: {'real' if dumps else 'simulated'}\n")
    if arguments.only in (None, "speed"):
        speed(*captures, arguments.runs)
    if arguments.only in (None, "boards"):
        boards(arguments.runs)
    if arguments.only in (None, "registers"):
        register_chips(arguments.runs)
    if arguments.only in (None, "records"):
        records()
    if arguments.only in (None, "virtual"):
        virtual_board(arguments.runs)
    if arguments.only in (None, "scaling"):
        scaling(*captures)


if __name__ == "__main__":
    main()
