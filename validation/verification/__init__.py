"""Whether the solver solves its equations, and knows how well."""
