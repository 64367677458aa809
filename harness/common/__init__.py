"""What every other folder takes from the user: captures, options, and safe files and text."""
