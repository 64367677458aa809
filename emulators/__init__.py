"""Edges in, events out: one module a chip, on the standard library alone and with no I/O.

Private; `ledwire.harness` is the public face. This package also runs inside PulseView, lowered to
Python 3.4, so it keeps to the subset that `decoders/lowering.py` accepts.
"""
