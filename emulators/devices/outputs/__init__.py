"""From what a chip drives and what its dimming pins let through, to the currents and duties on its outputs."""
