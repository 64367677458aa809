"""PWM: its limits, its mean, ringing, and PWM where none belongs."""
