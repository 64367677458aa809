"""One module, or one folder, for each format. `detect` chooses among them.

Several formats share `archive`, `grid`, `read_ahead` and `samples`.
"""
