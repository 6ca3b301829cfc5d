"""Results as words, plots, pages and workbooks. Nothing here simulates."""
