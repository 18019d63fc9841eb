"""What a case file says: its sensors, runs and boundaries, and the paths that name its values."""

__all__ = [
    "actual",
    "calibration",
    "controls",
    "experiment",
    "files",
    "histories",
    "messages",
    "nominal",
    "nonlinear",
    "parameters",
    "paths",
    "runs",
    "sensors",
]
