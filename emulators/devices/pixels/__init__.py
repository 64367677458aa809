"""A chain of addressable LEDs."""
