"""Lays a model out in the one style. Only white space and separators change."""
