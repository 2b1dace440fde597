"""The third step: cells and a schema become evidence. Nothing here guesses."""
