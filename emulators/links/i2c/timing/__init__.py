"""The timing rules: which edges are timed, by which mode, and the intervals between them."""
