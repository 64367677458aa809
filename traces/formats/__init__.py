"""One module, or one folder, for each format. `detect` chooses among them."""
