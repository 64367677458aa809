"""Capture files to edges and back, on numpy. Knows no chip.

Private; `ledwire.harness` is the public face.
"""
