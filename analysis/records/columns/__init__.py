"""From a column of text to times, temperatures or powers in SI units."""
