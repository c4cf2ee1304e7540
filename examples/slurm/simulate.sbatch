#!/bin/sh
#SBATCH --job-name=gouq-simulate
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Each task makes one part of the pairs. A task that is killed or requeued keeps
# its finished shards, and makes the rest when it runs again.
#
#   sbatch [--array=0-99] simulate.sbatch PROGRAM DIR [PAIRS [SEED [PARTS]]]
#
# To run only some parts again, give their total as PARTS.
set -eu
export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-1}"
exec "${1:?give the program}" -data "${2:?give the directory}/pairs" -pairs "${3:-0}" -seed "${4:-1}" \
	-shard "$SLURM_ARRAY_TASK_ID/${5:-${PARTS:-$SLURM_ARRAY_TASK_COUNT}}"
