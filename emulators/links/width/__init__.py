"""Bits whose value is the width of a high: the wire of WS2812 and its kin."""
