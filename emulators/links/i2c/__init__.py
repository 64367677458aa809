"""The I2C bus: the input filter, conditions, framing and timing."""
