"""What speaks for and against each protocol on a channel of which nothing else is known."""
