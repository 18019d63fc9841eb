"""Linear systems and eigenproblems: the `choice` of a solver, and the `resolvent` that uses it."""

__all__ = ["callbacks", "choice", "garbage", "resolvent", "spectrum"]
