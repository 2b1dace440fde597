"""Names, checks, and the phases in order."""
