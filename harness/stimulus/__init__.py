"""Generated captures."""
