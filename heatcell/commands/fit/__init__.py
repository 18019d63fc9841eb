"""`heatcell fit`."""
