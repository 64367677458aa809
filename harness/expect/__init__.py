"""Expectations such as LEDA1=20mA@12ms: how they are written, and whether a pass meets them."""
