"""Which chips there are, and which channel is which pin.

    placing       the way in: from the options to a board, by way of `named_chip` or `guess_board`
    names         the pins that the user or the channels' names settle
    recognition   which chips' commands the traffic shows; `guess_pins` finds one chip's pins
    trials        runs an emulator on a candidate wiring
    unchecked     what each channel that is left carries
    asking/       what to ask if that is not enough

A threshold here that cites no datasheet or standard is a judgement. Its comment says what it has to tell apart.
"""
