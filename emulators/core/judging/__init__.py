"""Holding measurements against rules, and the findings and statistics that come of it."""
