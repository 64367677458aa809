"""Bits whose value is the width of a high: the wire of WS2812 and its kin.

    link        gathers the edges into a `frame`, and deals with `idle` highs and `undefined_bits`
    reader      takes each frame that is over through these:
      pace          how fast its bits come
      widths        sorts its highs into `groups`, with a `tally` of the whole capture
      highs, lows   judge them against the `facts` of the part
      recognition   says whether it is evidence of a strip

A threshold for which no source is named is a judgement.
"""
