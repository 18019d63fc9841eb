"""`heatcell sweep`."""
