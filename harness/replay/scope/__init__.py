"""What only a scope's capture shows: logic levels, and on a bus the rise and fall times."""
