"""Rules of combination, as folds over regions. They run on any kind of number."""
