"""Output. A view turns results into blocks, and a writer turns blocks into one format."""
