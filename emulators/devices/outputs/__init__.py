"""From what a chip drives and what its dimming pins let through, to the currents and duties on its outputs.

the chip's drive --+              +--> light --> Current events, and to `flicker`
                   +--> mixer ----+
PWM inputs --------+              +--> duties --> Duty and Frequency events

captured output pins --> watched_pin --> output_watch --> findings
                                              +--> timebase --> the oscillator's real frequency
"""
