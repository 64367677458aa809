"""The WS2812 and its kin."""
