"""The public classes: a thin layer over the other rooms."""
