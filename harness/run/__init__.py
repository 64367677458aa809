"""A check from end to end: the session, expectations and corners."""
