"""The supply, the converter, and protection against heat and LED faults."""
