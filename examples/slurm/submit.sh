#!/bin/sh
# Builds the program, and submits the array that simulates and the job that trains.
#
#   [PAIRS=10000] [PARTS=4] [SEED=1] [EPOCHS=0] submit.sh DIR [SBATCH OPTIONS...]
#
# All nodes must see DIR. It prints the ids of the two jobs. Submitting again
# makes only what is missing, or extends the set to a larger PAIRS.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
mkdir -p "${1:?usage: submit.sh DIR [SBATCH OPTIONS...]}/logs"
dir=$(cd "$1" && pwd)
shift
export PARTS="${PARTS:-4}"

CGO_ENABLED=0 go build -C "$here" -o "$dir/program" .
array=$(sbatch --parsable --chdir="$dir" --output=logs/simulate-%a.log --array="0-$((PARTS - 1))" "$@" \
	"$here/simulate.sbatch" "$dir/program" "$dir" "${PAIRS:-0}" "${SEED:-1}")
array=${array%%;*} # the cluster's name may follow
train=$(sbatch --parsable --chdir="$dir" --output=logs/train.log --dependency="afterok:$array" --kill-on-invalid-dep=yes "$@" \
	"$here/train.sbatch" "$dir/program" "$dir" "${EPOCHS:-0}" "${SEED:-1}")
echo "$array ${train%%;*}"
