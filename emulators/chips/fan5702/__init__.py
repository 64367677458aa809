"""The FAN5702."""
