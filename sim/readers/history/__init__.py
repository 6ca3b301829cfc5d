"""A history: one row per request, read by the same machinery as the two tables."""
