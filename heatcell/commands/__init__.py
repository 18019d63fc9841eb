"""The commands. Each module has one function, `command`, which only parses and prints."""
