"""From curves to conclusions: the methods' formulas, and their error budgets."""
