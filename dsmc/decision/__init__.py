"""The readout: from masses to readings, decisions, acts, measures and scores, for one case or many."""
