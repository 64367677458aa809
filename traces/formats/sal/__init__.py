"""Saleae Logic 2 sessions (.sal): a zip of `meta.json` and, for each channel, chunks of run lengths.

The vendor does not document the format, so all that can be checked is checked.
"""
