#!/bin/bash
# A run that is longer than its time limit: sbatch jobs/requeue.sh CASE [FLAGS OF inotrope run]...
#SBATCH --job-name=long-beat
#SBATCH --ntasks=2
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# Ten minutes before the limit the ranks get SIGUSR1, and stop after the step in hand.
#SBATCH --signal=USR1@600

# Load your site's modules here.
srun --mpi=pmix inotrope run --resume "$@"
status=$?

# 4: the run stopped with a checkpoint.
if ((status == 4)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
