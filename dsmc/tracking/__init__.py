"""Follows cases through time: the whole log of a table at once, or live."""
