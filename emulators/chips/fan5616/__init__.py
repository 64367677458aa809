"""The FAN5616."""
