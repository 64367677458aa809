"""The PWM link. `input` takes a dimming pin's edges, and hands its periods to:

    mean/train      which gives the mean duty
    period_judge    which picks those that are measured against the chip's `rules`
    faults/watch    which looks for flicker, on a chip that asks for it

`detector` says what counts as PWM, also on a pin that does not dim.

No datasheet gives the thresholds here. Each is a judgement, with what it has to tell apart written beside it.
"""
