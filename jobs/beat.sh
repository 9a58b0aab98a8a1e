#!/bin/bash
# One run in one job: sbatch jobs/beat.sh CASE [FLAGS OF inotrope run]...
#SBATCH --job-name=beat
#SBATCH --ntasks=2
#SBATCH --time=00:30:00

# Load your site's modules here.
srun --mpi=pmix inotrope run "$@"
