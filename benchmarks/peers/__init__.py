"""Other ways to solve two of the built-in cells, for heatcell to be timed against."""
