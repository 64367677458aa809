"""The link of chips whose bits are a low and a high, and 1 where the high is the longer (EasyScale, ExpressWire)."""
