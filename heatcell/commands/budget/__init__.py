"""`heatcell budget`."""
