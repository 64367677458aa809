"""Sizes past which a file is refused, so that no input can exhaust memory. All are far above real captures."""

METADATA_BYTES = 1 << 20  # of a .sr, .dsl or .sal
SAL_CHUNK_BYTES = 16 << 20
HEADER_BYTES = 32 << 20  # of a VCD, and of its channel names when written out in full
LINE_BYTES = 1 << 20  # a CSV line, or a VCD token or comment
VCD_CHANNELS = 200_000
SCOPE_DEPTH = 200
VECTOR_BITS = 1 << 16
CHANNELS = 1024  # in every other format
ARCHIVE_INDEX_BYTES = 16 << 20  # about 250,000 members
