"""`heatcell window`."""
