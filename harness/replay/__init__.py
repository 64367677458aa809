"""One pass of a capture through an emulator, and what can watch it."""
