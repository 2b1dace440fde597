"""Inference on models with variables, without their joint mass."""
