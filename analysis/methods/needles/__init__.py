"""The methods for a heated line: needles, hot wires and boreholes."""
