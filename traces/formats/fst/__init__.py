"""FST dumps, as simulators and GTKWave write them."""
