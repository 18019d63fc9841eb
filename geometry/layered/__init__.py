"""Structured meshes of layered cells: `plan` lays out patches, and `transfinite` meshes them."""

__all__ = ["plan", "transfinite"]
