"""The causes of a bias. Each is a function that takes its cause away from an experiment."""

__all__ = ["edits", "flash", "guard", "plane_source", "removal", "spacing"]
