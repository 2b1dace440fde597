"""What any run needs of its machine: files, optional packages, limits on work, and a sign of progress."""
