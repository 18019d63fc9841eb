"""`heatcell design`."""
