"""What a chip did, as lines of text, and how that differs from a record or from another capture.

A behaviour has tracks that are compared apart: commands, and either frames or levels. Each track hands its two `Sides`
to `comparing`, which is the one place that aligns steps, compares durations and finds differences.
"""
