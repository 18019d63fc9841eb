"""`heatcell simulate`."""
