"""One module for each command: it reads the options and calls the harness."""
