"""From curves to conclusions.

`simulation` gives a case's curves, and one of the `methods` reads them. A `budget` splits the
method's bias among its `causes`, and `studies` vary a case. A `fit` matches it to measured
`records`.
"""
