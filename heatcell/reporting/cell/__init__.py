"""The pictures of a cell: its drawing, its mesh and its temperature field."""
