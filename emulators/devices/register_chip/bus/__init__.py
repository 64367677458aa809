"""A register chip as the bus sees it: what it ACKs, and which register each byte is for."""
