"""A method's bias, split among its causes, and its `uncertainty`."""
