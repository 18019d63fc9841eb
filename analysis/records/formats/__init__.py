"""From a file's bytes to a grid of text with headings."""
