"""Materials, their properties against temperature, and the radiation of their surfaces."""

__all__ = ["curves", "material", "radiation"]
