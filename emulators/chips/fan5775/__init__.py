"""The FAN5775."""
