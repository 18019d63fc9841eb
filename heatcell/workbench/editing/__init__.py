"""A case while it is edited: its text, its form, and what a browser may not put in it."""
