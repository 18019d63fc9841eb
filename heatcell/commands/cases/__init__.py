"""`heatcell cases`."""
