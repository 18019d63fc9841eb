"""How large the elements may be, from the physics and from singular corners."""

__all__ = ["contact_ends", "grading", "lengths", "size_field"]
