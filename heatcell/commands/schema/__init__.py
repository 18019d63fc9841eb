"""`heatcell schema`."""
