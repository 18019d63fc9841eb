"""The sizes past which a case is refused at once, before memory or patience runs out."""

FILE_BYTES = 5_000_000
LAYERS = 40  # rings count as layers
SPIRAL_RINGS = 40
STRATA = 20
INCLUSIONS = 30
VOLUMES = 200  # of a user's own geometry
GEOMETRY_BYTES = 1_000_000_000
FIELDS = 50
SENSORS = 100
RUNS = 50
STAGES = 2_000  # over all runs
READINGS = 1_000_000  # over all runs
VALUES = 10_000_000  # readings × sensors
THINNEST = 1e-7  # of the cell's height, or of a layer's own radius: less drowns in rounding error
THINNEST_INCLUSION = 1e-5  # of the cell's radius

# One thread to a process: left alone, each rank's BLAS would start one on every core.
THREAD_VARIABLES = "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"
