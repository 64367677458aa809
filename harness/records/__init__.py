"""Regression tests: the record file, behaviour, batches and the pytest plugin."""
