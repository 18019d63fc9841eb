"""From a case to its problem. Each module lowers the part of the case that it is named for."""

__all__ = ["boundaries", "experiment", "powers", "runs"]
