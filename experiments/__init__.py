"""What people run: comparisons, gaps, sweeps, plots, the report and the command line."""
