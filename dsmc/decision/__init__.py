"""From masses to probabilities, measures and choices."""
