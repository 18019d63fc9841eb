"""A run whose properties depend on temperature, or whose faces radiate."""
