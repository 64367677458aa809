"""A register chip's inside: its registers' values, and the outputs that follow from them."""
