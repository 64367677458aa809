"""What the user is told when a chip or a pin cannot be worked out, or seems to be wired wrongly."""
