"""Calculations beside the main path, which need no case. Each folder has all of its own code."""
