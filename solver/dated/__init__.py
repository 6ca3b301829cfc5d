"""A service on its dated legs: the planners behind the rate cards, and the foresight bound."""
