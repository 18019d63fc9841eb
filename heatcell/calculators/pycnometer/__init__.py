"""The solids in a sample, by gas pycnometry."""
