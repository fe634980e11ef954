#!/bin/bash
# Splits a sweep over a job array, one seed and one store for each task, and merges the stores when all have finished.
# It needs no Ray between nodes. Activate biasplan's environment, then, with a shared folder first:
#   sbatch --array=0-19 --cpus-per-task=32 --time=4:00:00 slurm-array.sbatch /scratch/bounds experiment=bounds graphs=50000
# The result is FOLDER/all. If a task fails or runs out of time, submit the same line again: it does only what is missing.
#SBATCH --job-name=biasplan
#SBATCH --open-mode=append
set -euo pipefail

folder=$1
if [[ $SLURM_ARRAY_TASK_ID == "$SLURM_ARRAY_TASK_MIN" ]]; then
  sbatch --job-name=biasplan-merge --dependency="afterok:$SLURM_ARRAY_JOB_ID" --kill-on-invalid-dep=yes \
    --wrap="biasplan merge ${folder@Q}/seed-* --into ${folder@Q}/all"
fi
exec biasplan sweep executor=ray "${@:2}" seed="$SLURM_ARRAY_TASK_ID" store="'$folder/seed-$SLURM_ARRAY_TASK_ID'"
