"""The compiled model: what was declared, its parts, their spelling, the lattice and the saved form."""
