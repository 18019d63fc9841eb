"""A method's bias, split among its causes, and its `uncertainty`."""

__all__ = [
    "results",
    "shapley",
    "shared_models",
    "shares",
    "steady_state",
    "uncertainty",
    "uncertainty_results",
    "variants",
]
