"""Whether the `expect` statements of models hold."""
