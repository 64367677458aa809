"""The I2C bus, by the rules of UM10204. `bus.py` shows how its stages connect."""
