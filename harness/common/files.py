"""Reading a small text file, and writing any file so that it is either complete or untouched."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ...emulators.core.errors import UsageError

_PIECE_BYTES = 1 << 20


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    try:
        is_a_device = path.exists() and not path.is_file()  # or a pipe; neither can be replaced
        destination = path.open("wb") if is_a_device else _drafting(path)
        with destination as file:
            yield file
    except OSError as error:
        cause = (error.strerror or str(error)).lower()
        raise UsageError(f"{path}: cannot write it ({cause}). Choose a file in a folder that you can write.") from None


@contextmanager
def _drafting(path: Path) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))  # keep a link, and replace what it points to
    draft = target.parent / f".{target.name}.{os.getpid()}.tmp"
    try:
        with draft.open("xb") as file:
            yield file
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.chmod(0o600)  # Windows removes no read-only file
        with suppress(OSError):
            draft.unlink()


def read_text(path: Path, most_bytes: int | None = None) -> str:
    """A small file that a user may have edited, in any encoding that an editor gives."""
    from ...traces.files import why_unreadable
    from ...traces.text import TextFile

    content = b""
    try:
        for piece in TextFile(path).pieces(_PIECE_BYTES):
            content += piece
            if most_bytes is not None and len(content) > most_bytes:
                raise UsageError(f"{path}: it is over the limit of {most_bytes // 1024} KiB. Check the path.")
        return content.decode()
    except OSError as error:
        raise UsageError(why_unreadable(path, error)) from None
    except UnicodeDecodeError as error:
        raise UsageError(f"{path}: byte {error.start} is not UTF-8. Save the file as UTF-8.") from None
