#!/bin/bash
# Benchmarks heatcell on a cluster, and judges the run against an earlier one if given:
#
#     sbatch benchmarks/cluster.slurm OUT_DIR [OLD_RESULTS]
#
# Load the environment that has heatcell before you submit: the job inherits it. If srun
# needs an --mpi for that environment, name it in SLURM_MPI_TYPE.
#SBATCH --job-name=heatcell-bench
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=32
#SBATCH --cpus-per-task=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=02:00:00
set -euo pipefail
out=${1:?name a folder for the results}
old=${2:-}

# 1, 2, 4, … and all the ranks. Those that a point does not use sleep meanwhile.
ranks=$SLURM_NTASKS
for ((count = 1; count < SLURM_NTASKS; count *= 2)); do ranks+=,$count; done

# Weak scaling gives each rank 100,000 unknowns, and needs about 0.5 GB a rank for them.
# With the wrong --mpi, srun starts tasks that each run alone. HEATCELL_RANKS makes them refuse to.
HEATCELL_RANKS=$SLURM_NTASKS srun --cpu-bind=cores heatcell bench --size "${SIZE:-large}" \
  --only "${ONLY:-3d}" --repeats "${REPEATS:-3}" --ranks "$ranks" --out "$out"

[[ -z $old ]] || srun --nodes=1 --ntasks=1 heatcell bench compare "$old" "$out"
