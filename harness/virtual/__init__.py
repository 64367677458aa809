"""The virtual board: a driver's calls become edges on a virtual clock, and emulated chips answer them."""
