"""Work in other processes, and its results as plain data. Nothing here knows NiceGUI."""
