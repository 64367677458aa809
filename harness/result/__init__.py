"""What a check found, with its JSON and its summary."""
