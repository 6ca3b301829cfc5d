"""The built-in policies: a solver's result turned into quotes."""
