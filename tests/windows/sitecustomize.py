"""Loaded by the Python that runs under wine. Wine shows the host's /proc, which Windows does not have."""

import os

_isdir = os.path.isdir
os.path.isdir = lambda path: path != "/proc/self/fd" and _isdir(path)
