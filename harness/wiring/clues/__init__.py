"""What speaks for and against each chip, on channels or at an address of which nothing else is known."""
