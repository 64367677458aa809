"""The PWM link: a dimming pin's limits and mean duty, and what counts as PWM on any pin."""
