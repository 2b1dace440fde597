"""Evidence in a compiled model, for one case or many: its form, its check, its correction and its fusion."""
