"""`heatcell bench`."""
