"""`heatcell mesh`."""
