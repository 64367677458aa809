"""What a channel carries, with no chip in mind: PWM, a clock and its data, a serial line, or mere switching."""
