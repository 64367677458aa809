"""ledwire install-decoders"""

from __future__ import annotations

from pathlib import Path

import click

from ...decoders import installer
from ...harness.common.text import printable
from .. import options
from ..views import terminal


@click.command("install-decoders")
@click.argument("directory", metavar="[DIR]", required=False, type=options.PATH)
@click.option("--remove", "--uninstall", is_flag=True, help="Remove ledwire's decoders from DIR instead.")
def command(directory: Path | None, remove: bool) -> None:
    """Install the decoders for PulseView and sigrok-cli, by default in your own decoder directory."""
    usual = installer.user_directory()
    folder = directory or usual
    place = printable(str(folder))
    if remove:
        removed = installer.remove(folder)
        terminal.write_lines([f"Removed {', '.join(removed)} from {place}" if removed else f"None were in {place}"])
        return
    lines = [f"Installed {', '.join(installer.install(folder))} in {place}"]
    if folder.resolve() != usual.resolve():
        lines.append(f"sigrok looks there only if you set SIGROKDECODE_DIR={printable(str(folder.resolve()))}")
    lines += [
        "Next, restart PulseView and pick the chip under 'Add protocol decoder', or run:",
        "  sigrok-cli -i capture.sr -P w5636:en=D0",
    ]
    terminal.write_lines(lines)
