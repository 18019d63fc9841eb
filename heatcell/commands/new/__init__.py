"""`heatcell new`."""
