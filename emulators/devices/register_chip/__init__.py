"""An I2C chip that is a table of registers, and a formula for each output.

bus --> target --> data bytes --> device --> latches --> worksheet --> formulas --> duties or currents
        dialogue   pointer, pages   sleep
        addresses  readback
"""
