"""Tables of evidence, read as people write them, and tables of results."""
