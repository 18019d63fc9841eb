"""`heatcell report`."""
