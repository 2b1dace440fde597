"""Formulas, proofs about them, and the representations of sets of parts."""
