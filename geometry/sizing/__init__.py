"""How large the elements may be, from the physics."""

__all__ = ["grading", "lengths", "size_field"]
