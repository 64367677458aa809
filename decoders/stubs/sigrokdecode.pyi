"""The module that libsigrokdecode gives to protocol decoders (API version 3)."""

from collections.abc import Mapping, Sequence
from typing import Any, Final

OUTPUT_ANN: Final[int]
OUTPUT_PYTHON: Final[int]
OUTPUT_BINARY: Final[int]
OUTPUT_META: Final[int]
SRD_CONF_SAMPLERATE: Final[int]

# A channel's index to "l", "h", "r", "f", "e" or "n"; or "skip" to a number of samples.
_Condition = Mapping[int | str, str | int]

class Decoder:
    api_version: int
    id: str
    name: str
    longname: str
    desc: str
    license: str
    inputs: list[str]
    outputs: list[str]
    tags: list[str]
    channels: tuple[dict[str, str], ...]
    optional_channels: tuple[dict[str, str], ...]
    annotations: tuple[tuple[str, str], ...]
    annotation_rows: tuple[tuple[str, str, tuple[int, ...]], ...]
    options: dict[str, Any]  # on the class it is a tuple of descriptions; the host replaces it with the values
    samplenum: int
    matched: tuple[bool, ...] | int | None  # a bit mask in DSView

    def register(self, output_type: int, proto_id: str = ..., meta: tuple[type, str, str] = ...) -> int: ...
    def put(self, start_sample: int, end_sample: int, output_id: int, data: object, /) -> None: ...
    def wait(self, conditions: _Condition | Sequence[_Condition] = ..., /) -> tuple[int, ...]: ...
    def has_channel(self, index: int, /) -> bool: ...
