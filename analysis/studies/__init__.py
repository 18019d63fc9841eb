"""Many budgets of one case: sweeps, designs and the choice of a window."""

__all__ = ["axes", "design", "limits", "results", "sweep", "window"]
