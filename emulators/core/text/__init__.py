"""Outputs in words: colours, currents, duties and strips."""
