"""Fits sensors to labelled cases."""
