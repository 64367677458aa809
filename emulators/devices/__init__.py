"""What chips are built from. These parts see frames, power and time, and never samples.

model           the base of every chip
driver          the base of every chip that drives a current; it joins the parts below
registers       the registers' values, known or not
start           what is assumed at the start of a capture
schedule        settings that change during a capture
pwm_pin         a dimming pin that is also a second enable
power/          the supply, the converter and protection
outputs/        currents and duties, as events
register_chip/  an I2C chip that is a table of registers
pixels/         a chain of addressable LEDs
"""
