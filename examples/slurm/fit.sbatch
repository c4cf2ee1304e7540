#!/bin/sh
#SBATCH --job-name=gouq-fit
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Runs fit on a program of your own, from the directory FROM. Each task of an array
# makes one of PARTS parts of the runs. With PARTS 0, the job answers from all of them.
#
#   sbatch [--array=0-99] fit.sbatch FIT DIR FROM PARTS FLAGS...
set -eu
export GOMAXPROCS="${SLURM_CPUS_PER_TASK:-1}"
fit=${1:?give the program} dir=${2:?give the directory} parts=${4:?give the number of parts}
cd "$3"
shift 4
[ "$parts" = 0 ] || set -- "$@" -shard "$SLURM_ARRAY_TASK_ID/$parts"
exec "$fit" "$@" -out "$dir"
