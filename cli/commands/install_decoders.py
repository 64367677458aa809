"""ledwire install-decoders"""

import sys
from pathlib import Path

import click

from ...decoders import folders, installer
from ...emulators.core.facts import Chip
from ...harness import UsageError
from ...harness.frontend import all_chips, find_chip, printable
from .. import options, paths
from ..output import STANDARD_OUTPUT, writing
from ..views import terminal


@options.command("install-decoders", "ledwire install-decoders", "ledwire install-decoders --zip decoders.zip")
@click.argument("directory", metavar="[DIR]", required=False, type=options.PATH)
@click.option("--dsview", is_flag=True, help="For DSView. DIR, if needed, holds its program or its decoders.")
@click.option(
    "--chip",
    "chip_files",
    metavar="FILE.toml",
    multiple=True,
    type=paths.PATTERN,
    help="Also a decoder for this chip file. Repeatable.",
)
@click.option("--remove", "--uninstall", is_flag=True, help="Remove ledwire's decoders from DIR instead.")
@click.option(
    "--zip",
    "archive",
    metavar="FILE",
    type=options.PATH,
    help="Write them to an archive instead, for a PC with no Python.",
)
def command(
    directory: Path | None, dsview: bool, chip_files: tuple[str, ...], remove: bool, archive: Path | None
) -> None:
    """Install the decoders for PulseView and sigrok-cli, by default in your own decoder directory, or for DSView."""
    if archive is not None:
        if directory or dsview or remove:
            raise UsageError("--zip writes one archive for every host. Leave out DIR, --dsview and --remove.")
        _pack(archive, chip_files)
        return
    folder = directory or folders.sigrok_folder()
    is_for_dsview = dsview or folders.is_dsviews(folder)
    if is_for_dsview:
        folder = folders.dsview_folder(directory)
    place = printable(str(folder))
    if remove:
        removed = installer.remove(folder)
        terminal.write_lines([f"Removed {', '.join(removed)} from {place}" if removed else f"None were in {place}"])
        return
    installed = installer.install(folder, _chips(chip_files))
    terminal.write_lines([f"Installed {', '.join(installed)} in {place}", *_advice(folder, is_for_dsview)])


def _chips(chip_files: tuple[str, ...]) -> list[Chip]:
    return [*all_chips(), *map(find_chip, chip_files)]


def _pack(archive: Path, chip_files: tuple[str, ...]) -> None:
    if archive != STANDARD_OUTPUT and archive.suffix.lower() != ".zip" and archive.is_file():
        raise UsageError(f"{archive}: that file would be lost. Choose a name that ends in .zip.")
    with writing(archive) as file:
        packed = installer.pack(file, _chips(chip_files))
    if archive != STANDARD_OUTPUT:
        terminal.write_lines(
            [
                f"Packed {', '.join(packed)} in {printable(str(archive))}",
                "Next, unpack its folders straight into the decoder directory, and restart PulseView:",
                r"  Windows: %LOCALAPPDATA%\libsigrokdecode\decoders",
                "  Linux and macOS: ~/.local/share/libsigrokdecode/decoders",
            ]
        )


def _advice(folder: Path, is_for_dsview: bool) -> list[str]:
    if is_for_dsview:
        return ["Next, restart DSView and pick the chip under 'Decode'."]
    lines = []
    if folder.resolve() != folders.sigrok_folder().resolve():
        lines.append(f"sigrok looks there only if you set SIGROKDECODE_DIR={printable(str(folder.resolve()))}")
        if sys.platform == "darwin":
            lines.append("PulseView's macOS bundle overwrites that variable; for it, leave out DIR.")
    return [
        *lines,
        "Next, restart PulseView and pick the chip under 'Add protocol decoder', or run:",
        "  sigrok-cli -i capture.sr -P w5636:en=CHANNEL",
    ]
