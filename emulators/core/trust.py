"""How far a link vouches for a frame that it hands over."""

from __future__ import annotations

from enum import Enum


class Trust(Enum):
    WHOLE = "whole"
    CUT = "cut"  # by the end of the capture, or by a gap in it
    UNDERSAMPLED = "undersampled"  # the samples may have hidden some of it
    DAMAGED = "damaged"  # on the wire
