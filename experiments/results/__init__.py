"""Figures with intervals, as plain data."""
