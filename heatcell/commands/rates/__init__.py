"""`heatcell rates`."""
