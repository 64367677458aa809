"""Which program runs the decoder, and so what can be asked of it."""

import os
import sys

import sigrokdecode as srd


def is_sigrok_cli() -> bool:
    """It prints lines, so nothing covers anything, and it takes what a decoder puts while it is being shut down."""
    try:
        program = os.readlink("/proc/self/exe")
    except (OSError, AttributeError, NotImplementedError, ValueError):
        program = sys.executable or ""
    return os.path.basename(program).lower() in ("sigrok-cli", "sigrok-cli.exe")


def is_dsview() -> bool:
    return hasattr(srd.Decoder, "printlog")


def tells_the_end() -> bool:
    """libsigrokdecode has no sign of its EOFError. OUTPUT_LOGIC came two years before it, and after release 0.5.3."""
    return is_dsview() or hasattr(srd, "OUTPUT_LOGIC")
