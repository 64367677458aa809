"""One module for each chip: its facts first, then its logic."""
