"""Formulas, proofs about them, and the two representations of sets of parts."""
