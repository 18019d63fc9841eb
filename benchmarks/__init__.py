"""Timed cases, peers, scaling, and comparison with a baseline."""
