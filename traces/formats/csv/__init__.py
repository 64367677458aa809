"""Tables of levels or volts, as analyzers and scopes export them.

    the first lines  --> head --> labels --> time_axis --> layout       what each column is
    all the lines    --> parser, with time_parser --> spool --> reader  its values, as blocks

No instrument is asked for by name, so most rules are guesses. Where a comment gives no source for a number, it is a
judgement, and the comment says what it tells apart.
"""
