"""A board from end to end: its chips, their passes, and the results or events that come of them."""
