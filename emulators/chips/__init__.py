"""For each chip, NAME_facts.py is its datasheet as data, and NAME.py is what it does."""
