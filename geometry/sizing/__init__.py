"""How large the elements may be, from the physics and from singular corners."""

__all__ = ["grading", "lengths", "size_field"]
