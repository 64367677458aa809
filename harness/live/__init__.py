"""An emulator that is driven edge by edge, by hand or by cocotb."""
