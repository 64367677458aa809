"""Links turn edges into frames. They own the timing rules of their wires, and all that a capture leaves unsure."""
