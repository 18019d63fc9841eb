"""The evidence: exact solutions, published experiments, and every method against full 3-D.

`suite` lists the groups of checks. Each is one module with a function `run(lab)`.
"""
