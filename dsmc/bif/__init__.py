"""Bayesian networks in the Bayesian Interchange Format: reading them, and writing them as `.dsm` text."""
