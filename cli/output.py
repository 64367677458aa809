"""Where -o and --junit write: a file that is complete or untouched, or standard output for -."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ..harness import UsageError
from ..harness.frontend import is_record, replacing
from ..traces.formats.detect import CAPTURE_SUFFIXES
from .views import terminal

STANDARD_OUTPUT = Path("-")


def refuse_to_overwrite(output: Path, inputs: list[Path], suffix: str) -> None:
    if output == STANDARD_OUTPUT or not output.exists():
        return
    if any(path.exists() and output.samefile(path) for path in inputs):
        raise UsageError(f"{output}: that is the capture itself. Choose a name that ends in {suffix}.")
    if output.name.lower().endswith(CAPTURE_SUFFIXES) or is_record(output):
        raise UsageError(f"{output}: that is a capture or a record. Choose a name that ends in {suffix}.")


@contextmanager
def writing(output: Path) -> Iterator[BinaryIO]:
    if output == STANDARD_OUTPUT:
        content = io.BytesIO()
        yield content
        terminal.write(content.getvalue())
    else:
        with replacing(output) as file:
            yield file
