"""A service in its steady state, with every round of the loop laid on one set of legs."""
