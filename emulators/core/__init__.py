"""What every emulator is made of: time-outs, judging, events, the shapes of facts, settings and units."""
