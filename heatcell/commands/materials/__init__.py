"""`heatcell materials`."""
