"""`heatcell open`: the command, the server, and the guard at its door."""
