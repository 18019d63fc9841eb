"""Calculations beside the main path, which need no case. Each has a folder of its own."""
