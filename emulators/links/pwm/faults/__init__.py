"""Single faults in PWM that is otherwise steady.

`watch` moves a window of `periods` along, and finds `outliers` and `stops` in it. A stop that nobody meant is one of
the `dropouts`, and `sigma_delta` excuses both kinds. `runts` are judged on every dimming pin.
`causes` has the remedies.
"""
