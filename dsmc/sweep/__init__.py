"""Moves one number of a model at a time, and finds where the decision changes."""
