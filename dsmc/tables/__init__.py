"""Tables of masses, read as people write them, and tables of results."""
