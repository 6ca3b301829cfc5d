"""A fit to a history: as a workbook, as a page, and in words."""
