#!/bin/bash
# A run for each peak shortening: sbatch jobs/array.sh CASE [FLAGS OF inotrope run]...
#SBATCH --job-name=shortening
#SBATCH --array=0-2
#SBATCH --ntasks=1
#SBATCH --time=00:30:00

peaks=(0.09 0.10 0.11)
peak=${peaks[SLURM_ARRAY_TASK_ID]}

# Load your site's modules here.
srun --mpi=pmix inotrope run --out "peak-$peak" --set "tissue.wall.active.shortening.peak=$peak" "$@"
