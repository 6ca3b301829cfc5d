"""Playing many replications, anywhere."""
