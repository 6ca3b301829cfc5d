"""The best flow of cargo in a usual week, and the search for the routings that carry it."""
