"""Bytes to clean cells, numbers and dates, and back. It knows no column of ours."""
