"""The three kinds of track. Each follows a chip's events, words them as a record's lines, and says which are alike.

    commands   writes, reads and power changes; `transfers` has a bare bus's lines
    frames     outputs that commands set exactly; `frame_lines` has their lines
    light      outputs that are measured, as `levels` and `fades`; `level_lines` has their lines

A threshold here is a judgement, which has to let reruns of one firmware agree. Changing one can fail a stored record.
"""
