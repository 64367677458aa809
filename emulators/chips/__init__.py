"""A folder for each chip: facts.py is its datasheet as data, and model.py is what it does. A small chip is one file."""
