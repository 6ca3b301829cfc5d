"""One file or folder per question that a user asks."""
