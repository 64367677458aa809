"""Which channel is which pin, and which chip it is."""
