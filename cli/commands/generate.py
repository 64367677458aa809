"""ledwire generate"""

from pathlib import Path
from tempfile import TemporaryDirectory

import click

from ...harness import Capture, UsageError, generate
from ...harness.frontend import printable
from .. import options, paths
from ..output import STANDARD_OUTPUT
from ..views import terminal


@options.command(
    "generate",
    "ledwire generate --chip w5636 LEDA1=20mA wait=5ms -o lit.vcd",
    "ledwire generate --chip pca9685 LED3=25% -o dim.sr --sample-rate 24MHz",
)
@click.argument("steps", nargs=-1, required=True)
@click.option(
    "--chip",
    metavar="CHIP",
    type=paths.in_full,
    required=True,
    shell_complete=options.completing("chip"),
    help="See `ledwire chips`.",
)
@click.option("--output", "-o", required=True, type=options.PATH, help="The .vcd or .sr to write; - prints a VCD.")
@click.option("--sample-rate", metavar="RATE", help="For a .sr, like 24MHz.")
@click.option(
    "--timing",
    metavar="RULE=VALUE",
    multiple=True,
    shell_complete=options.completing("rule_and_value"),
    help="Override a timing, like T_DATADELAY=1.2ms. Repeatable.",
)
@click.option("--jitter", metavar="PERCENT", default="0%", help="Vary the other intervals by up to this, like 5%.")
@click.option("--seed", type=int, default=0, help="For the jitter.")
@options.settings
def command(
    steps: tuple[str, ...],
    chip: str,
    output: Path,
    sample_rate: str | None,
    timing: tuple[str, ...],
    jitter: str,
    seed: int,
    settings: tuple[str, ...],
) -> None:
    """Write a simulated capture: the host follows STEPS from power-up, and the chip answers.

    \b
    REGISTER=VALUE   write a register, like REG1=15, CODE=128 or CH3=0x20
    LEDA1=20mA       write the registers that give an LED this current
    wait=5ms         let time pass; PWM goes on
    on, off          power up (any other step does so too), shut down
    pwm=25%[@1kHz]   start PWM; 0% and 100% stop it
    SEL=0|1          fan5775: RSET or FULL mode
    EN1=0|1, EN2=0|1 fan5616: the DAC's inputs
    ack=0|1          ratio-coded chips: later frames ask for an ACK
    LED3=25%         pca9685, pca9633: write the registers that give the nearest duty
    frequency=50Hz   pca9685: write PRE_SCALE
    OE=1, RESET=0, SDB=0     set that pin of a register chip
    frame=#ff0000,#00ff00*3  ws2812: a frame, and the reset after it
    read=REGISTER    any I2C chip
    write=0x50:1,2   i2c: a transfer; read=0x50:1,2 gives the bytes that the device sends
    """
    overrides = dict(options.pairs("--timing", timing))
    capture = generate(chip, steps, timing=overrides, jitter=jitter, seed=seed, settings=options.settings_of(settings))
    if output == STANDARD_OUTPUT:
        if sample_rate is not None:
            raise UsageError("-o - prints a VCD, which holds exact times. Leave out the sample rate, or write a .sr.")
        _print_as_vcd(capture)
    else:
        capture.save(output, sample_rate=sample_rate)
        terminal.note(f"Wrote {printable(str(output))} (simulated)")


def _print_as_vcd(capture: Capture) -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder, "generated.vcd")
        capture.save(path)
        terminal.write(path.read_bytes())
