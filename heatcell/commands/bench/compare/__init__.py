"""`heatcell bench compare`."""
