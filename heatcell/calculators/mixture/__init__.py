"""A mixture's conductivity, by every model that applies."""
