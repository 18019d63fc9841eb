"""`heatcell validate`."""
