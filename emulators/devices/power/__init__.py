"""The supply, the converter, and protection against heat and LED faults.

wanted currents --> guard --> flowing currents
                      supply    the lockout and the thermal shutdown
                      strings   open and shorted LEDs
                      pump      the converter's mode
                      restarts  when the light comes back after a fault
                      alarms    each fault is reported once

`protection` and `ratings` are the shapes of a datasheet's figures, and the rules that go with them.
"""
