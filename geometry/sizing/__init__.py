"""How large the elements may be, from the physics and from singular corners."""
