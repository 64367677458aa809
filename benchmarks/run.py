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
PEER_HEADING = ("Work", "ledwire", "Peer", "Peer ÷ ledwire", "Peak memory")
PWM_PINS = ["--chip", "fan5616", "--pin", "EN1=PWM", "--pin", "EN2=PWM"]
COUNT_CHANGES = "import sys, vcdvcd; v = vcdvcd.VCDVCD(sys.argv[1]); print([len(v[s].tv) - 1 for s in v.signals])"
LOAD_TABLE = "import sys, numpy; numpy.loadtxt(sys.argv[1], delimiter=',', skiprows=1)"
FIND_EDGES = """
import sys, zipfile, numpy
session = zipfile.ZipFile(sys.argv[1])
members = [numpy.frombuffer(session.read(name), numpy.uint8) & 1 for name in session.namelist() if "logic" in name]
print(sum(len(numpy.flatnonzero(samples[1:] != samples[:-1])) for samples in members))
"""
MORE_IF_SHORT = 4  # times as many runs, for a figure that noise would hide

Command = Sequence[str | Path]
Agreement = Callable[[str, str], bool]  # of ledwire's output and its peer's


class CommonInputs(NamedTuple):
    sparse: Path
    dense: Path
    pwm: Path
    pixels: Path


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def run(command: Command) -> Measured:
    """The whole process, writing to a pipe. GNU time measures it, since a child inherits our own peak."""
    began = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", *command], capture_output=True)
    seconds = time.perf_counter() - began
    if done.returncode > 1:  # 1 is only a verdict
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stderr.decode()}")
    peak_kilobytes = int(done.stderr.split()[-1])
    return Measured(seconds, peak_kilobytes / 1024, done.stdout.decode())


def print_heading(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def median_time(runs: list[Measured]) -> str:
    return f"{statistics.median(one.seconds for one in runs):.2f} s"


def peak_memory(runs: list[Measured]) -> str:
    return f"{max(one.megabytes for one in runs):.0f} MB"


def compare(title: str, ours: Command, peer: Command, runs: int, agree: Agreement | None = None) -> None:
    """The two take turns, so that a slow moment of the machine spoils only one ratio."""
    run(ours)  # warms the caches
    own_runs = []
    peer_runs = []
    for _ in range(runs):
        own_runs.append(run(ours))
        peer_runs.append(run(peer))
    if agree and not agree(own_runs[0].output, peer_runs[0].output):
        sys.exit(f"{title}: ledwire and its peer disagree")
    ratios = [other.seconds / own.seconds for own, other in zip(own_runs, peer_runs)]
    ratio = f"{statistics.median(ratios):.3g} ({min(ratios):.3g} to {max(ratios):.3g})"
    print_row(title, median_time(own_runs), median_time(peer_runs), ratio, peak_memory(own_runs))


def same_bytes(capture: Path) -> Agreement:
    def agree(_: str, theirs: str) -> bool:
        lines = run([LEDWIRE, "decode", capture, "--chip", "i2c", "--format", "jsonl"]).output.splitlines()
        transfers = [event for event in map(json.loads, lines) if event["kind"] == "transfer"]
        ours = [byte for transfer in transfers for byte in (transfer["address"], *transfer["data"])]
        decoded = [int(byte, 16) for byte in re.findall(r"(?:Address|Data) \w+: (\w\w)", theirs)]
        return bool(ours) and ours == decoded

    return agree


def same_duty(ours: str, theirs: str) -> bool:
    """The FAN5616 gives 20 mA at full duty."""
    (percent,) = set(re.findall(r"([\d.]+)%", theirs))
    return f"LED3: {20 * float(percent) / 100:g} mA" in ours


def same_pixels(ours: str, theirs: str) -> bool:
    pixels = re.findall(r"from pixel .*", ours)
    return bool(pixels) and pixels == re.findall(r"from pixel .*", theirs)


def same_edges(ours: str, theirs: str) -> bool:
    return [int(count.replace(",", "")) for count in re.findall(r"logic +([\d,]+)", ours)] == json.loads(theirs)


def speed(captures: CommonInputs, runs: int) -> None:
    print_heading(*PEER_HEADING)
    more_runs = MORE_IF_SHORT * runs
    buses = {"sparse I2C": captures.sparse, "dense I2C": captures.dense}

    for name, capture in buses.items():
        peer = ["sigrok-cli", "-i", capture, "-P", "i2c:scl=SCL:sda=SDA", "-A", "i2c=addr-data"]
        compare(f"`check`, {name}", [LEDWIRE, "check", capture], peer, runs, same_bytes(capture))
    for name, capture in buses.items():
        guessing = [LEDWIRE, "check", capture]
        compare(f"`check`, {name}, against `--chip i2c`", guessing, [*guessing, "--chip", "i2c"], more_runs)

    many = [LEDWIRE, "check", inputs.saleae_session(FOLDER, chunks=27_000)]
    few = [LEDWIRE, "check", inputs.saleae_session(FOLDER, chunks=1)]
    compare("`check`, `.sal` of many chunks", many, few, more_runs)

    peer = ["sigrok-cli", "-i", captures.pwm, "-P", "pwm", "-A", "pwm=duty-cycle"]
    compare("`check`, PWM", [LEDWIRE, "check", captures.pwm, *PWM_PINS], peer, runs, same_duty)

    peer = [sys.executable, "-c", FIND_EDGES, captures.pixels]
    compare("`check`, pixels", [LEDWIRE, "check", captures.pixels], peer, more_runs)

    dump = inputs.as_vcd(captures.dense, FOLDER)
    compare("`info`, VCD", [LEDWIRE, "info", dump], [sys.executable, "-c", COUNT_CHANGES, dump], runs, same_edges)

    scope = inputs.scope_csv(FOLDER, rows=5_000_000)
    compare("`check`, scope CSV", [LEDWIRE, "check", scope], [sys.executable, "-c", LOAD_TABLE, scope], runs)

    small = [LEDWIRE, "check", "traces/examples/w5636_good.vcd", "--chip", "w5636", "--no-record"]
    compare("`check`, small capture", small, [sys.executable, "-c", "import numpy"], more_runs)

    run([LEDWIRE, "install-decoders", FOLDER / "decoders"])
    for name, capture in buses.items():
        sigrok = ["env", f"SIGROKDECODE_DIR={FOLDER / 'decoders'}", "sigrok-cli", "-i", str(capture), "-P"]
        ours = [*sigrok, "i2c_timing:scl=SCL:sda=SDA"]
        compare(f"`i2c_timing` decoder, {name}", ours, [*sigrok, "i2c:scl=SCL:sda=SDA"], runs)


def boards(runs: int) -> None:
    print_heading(*PEER_HEADING)

    strips = [str(LEDWIRE), "check", str(inputs.four_strips(FOLDER))]
    one_by_one = " && ".join(shlex.join([*strips, f"--chip=ws2812@D{number}"]) for number in range(4))
    compare("Four strips, against a run for each", strips, ["sh", "-c", one_by_one], runs, same_pixels)

    dump = [LEDWIRE, "check", inputs.design_dump(FOLDER)]
    compare("A dump of 500 signals, against naming the wire", dump, [*dump, "--chip=ws2812@dout"], runs, same_pixels)

    unnamed = [LEDWIRE, "check", inputs.unnamed_channels(FOLDER)]
    named = [*unnamed, "--chip=i2c", "--pin=SCL=D0", "--pin=SDA=D1"]
    compare("A bus among 16 unnamed channels, against naming its pins", unnamed, named, runs)


def register_chips(runs: int) -> None:
    def measure(title: str, capture: Path, chip: str) -> None:
        guessing = [LEDWIRE, "check", capture]
        if chip not in run(guessing).output:
            sys.exit(f"{title}: the {chip} was not detected")
        compare(f"{title}, against the bare bus", guessing, [*guessing, "--chip=i2c"], runs)

    print_heading(*PEER_HEADING)
    measure("Three minutes of 16 servos", inputs.servos(FOLDER), "PCA9685")
    measure("A minute of a keyboard's 192 LEDs", inputs.keyboard(FOLDER), "IS31FL3733B")


def records() -> None:
    print_heading("Capture", "`check`", "`record`", "`check` against it", "`diff`", "Peak memory", "`report`")
    for seconds in (6, 60):
        record_and_compare(f"A breathing LED, {seconds} s", inputs.breathing(FOLDER, seconds), "pwm")
    for seconds in (18, 180):
        record_and_compare(f"16 servos, {seconds} s", inputs.servos(FOLDER, seconds), "pca9685")
    for seconds in (2, 20):
        record_and_compare(f"A strip of 1,000 pixels, {seconds} s", inputs.rainbow(FOLDER, seconds), "ws2812")


def record_and_compare(title: str, capture: Path, chip: str) -> None:
    def ledwire(verb: str, *arguments: str | Path) -> Measured:
        return run([LEDWIRE, verb, capture, *arguments, "--chip", chip])

    record = capture.with_suffix(".ledwire.toml")
    record.unlink(missing_ok=True)
    alone = ledwire("check")
    recording = ledwire("record")
    against_it = ledwire("check")
    record.unlink()
    diff = ledwire("diff", capture)
    if not (against_it.output.startswith("PASS") and diff.output.startswith("SAME")):
        sys.exit(f"{title}: the capture differs from itself")

    page = FOLDER / "report.html"
    report = ledwire("report", "-o", page)
    drawing = f"{report.seconds:.2f} s, {report.megabytes:.0f} MB, a file of {page.stat().st_size / 1e6:.1f} MB"
    steps = [alone, recording, against_it, diff]
    print_row(title, *(f"{step.seconds:.2f} s" for step in steps), peak_memory(steps), drawing)


def virtual_board(runs: int) -> None:
    print_heading("Driver", "The board's time", "Real time", "Peak memory")
    for title in drivers.DRIVERS:
        done = [run([sys.executable, drivers.__file__, title]) for _ in range(runs)]
        if not all(one.output for one in done):
            sys.exit(f"{title}: the board did not do what the driver asked")
        times = [json.loads(one.output) for one in done]
        real = statistics.median(one["real_s"] for one in times)
        print_row(title, f"{times[0]['board_s']:,.4g} s", f"{real:.2g} s", peak_memory(done))


def scaling(captures: CommonInputs) -> None:
    def both_sizes(capture: Path) -> list[Path]:
        return [capture, inputs.repeated(capture, FOLDER / f"{capture.stem}-x10.sr", 10)]

    def measure(title: str, verb: str, sizes: list[Path], *flags: str) -> None:
        short, long = (run([LEDWIRE, verb, capture, *flags]) for capture in sizes)
        print_row(title, f"{long.seconds / short.seconds:.1f}", peak_memory([long]))

    faulty = both_sizes(inputs.violations(FOLDER))
    dumps = [inputs.as_vcd(capture, FOLDER) for capture in both_sizes(captures.dense)]
    tables = [inputs.as_csv(FOLDER, rows) for rows in (500_000, 5_000_000)]
    scopes = [inputs.scope_csv(FOLDER, rows) for rows in (5_000_000, 50_000_000)]
    print_heading("Work", "Times as long, at ten times the size", "Peak memory at ten times the size")
    measure("`check`, sparse I2C", "check", both_sizes(captures.sparse))
    measure("`check`, dense I2C", "check", both_sizes(captures.dense))
    measure("`check`, PWM", "check", both_sizes(captures.pwm), *PWM_PINS)
    measure("`check`, pixels", "check", both_sizes(captures.pixels))
    measure("`check`, a million violations", "check", faulty)
    measure("`decode` of those, to a pipe", "decode", faulty, "--format", "jsonl")
    measure("`info`, VCD", "info", dumps)
    measure("`check`, CSV", "check", tables, *PWM_PINS)
    measure("`check`, scope CSV", "check", scopes)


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
    captures = CommonInputs(
        sparse=inputs.sparse_i2c(FOLDER, dumps),
        dense=inputs.dense_i2c(FOLDER, dumps),
        pwm=inputs.pwm(FOLDER),
        pixels=inputs.pixels(FOLDER, dumps),
    )
    version = run([LEDWIRE, "--version"]).output.strip()
    print(f"{version}; I2C captures: {'real' if dumps else 'simulated'}")
    if arguments.only in (None, "speed"):
        speed(captures, arguments.runs)
    if arguments.only in (None, "boards"):
        boards(arguments.runs)
    if arguments.only in (None, "registers"):
        register_chips(arguments.runs)
    if arguments.only in (None, "records"):
        records()
    if arguments.only in (None, "virtual"):
        virtual_board(arguments.runs)
    if arguments.only in (None, "scaling"):
        scaling(captures)


if __name__ == "__main__":
    main()
