"""Evidence in a compiled model: mass functions, their fusions, and all that is reported about them."""
