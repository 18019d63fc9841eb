"""What the pages of several commands have in common, and how their tables are made to fit."""
