"""What an editor asks about a model. It speaks of files and offsets, and reads or writes nothing itself."""
