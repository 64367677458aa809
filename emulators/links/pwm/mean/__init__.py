"""From a train's periods to its means: alike periods make `runs`, which make `stretches` between `idle_times`."""
