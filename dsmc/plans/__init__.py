"""Batches: the set algebra is done once, and only arithmetic is left for each row."""
