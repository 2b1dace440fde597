"""The first step: a file or a data frame becomes cells."""
