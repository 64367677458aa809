"""Links turn edges into frames. They own the timing rules of their wires, and every doubt about the capture."""
