"""A competition in words and tables, for the terminal and for its page."""

TABLES = ("payoffs", "gains", "carriers", "sensitivity", "equilibrium")
FILES = (*(f"{name}.csv" for name in TABLES), "report.html")
