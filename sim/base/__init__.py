"""What knows nothing of ships: errors, limits, files, compilation and progress."""
