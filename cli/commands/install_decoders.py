"""ledwire install-decoders"""

import sys
from pathlib import Path

import click

from ...decoders import folders, installer
from ...harness.frontend import all_chips, find_chip, printable
from .. import options
from ..views import terminal


@click.command("install-decoders")
@click.argument("directory", metavar="[DIR]", required=False, type=options.PATH)
@click.option("--dsview", is_flag=True, help="For DSView. DIR, if needed, holds its program or its decoders.")
@click.option(
    "--chip", "own", metavar="FILE.toml", multiple=True, help="Also a decoder for this description. Repeatable."
)
@click.option("--remove", "--uninstall", is_flag=True, help="Remove ledwire's decoders from DIR instead.")
def command(directory: Path | None, dsview: bool, own: tuple[str, ...], remove: bool) -> None:
    """Install the decoders for PulseView and sigrok-cli, by default in your own decoder directory, or for DSView."""
    folder = directory or folders.sigrok_folder()
    if dsview or folders.is_dsviews(folder):
        dsview, folder = True, folders.dsview_folder(directory)
    place = printable(str(folder))
    if remove:
        removed = installer.remove(folder)
        terminal.write_lines([f"Removed {', '.join(removed)} from {place}" if removed else f"None were in {place}"])
        return
    installed = installer.install(folder, [*all_chips(), *map(find_chip, own)])
    terminal.write_lines([f"Installed {', '.join(installed)} in {place}", *_advice(folder, dsview)])


def _advice(folder: Path, dsview: bool) -> list[str]:
    if dsview:
        return ["Next, restart DSView and pick the chip under 'Decode'."]
    lines = []
    if folder.resolve() != folders.sigrok_folder().resolve():
        lines.append(f"sigrok looks there only if you set SIGROKDECODE_DIR={printable(str(folder.resolve()))}")
        if sys.platform == "darwin":
            lines.append("PulseView's macOS bundle overwrites that variable; for it, leave out DIR.")
    return [
        *lines,
        "Next, restart PulseView and pick the chip under 'Add protocol decoder', or run:",
        "  sigrok-cli -i capture.sr -P w5636:en=D0",
    ]
