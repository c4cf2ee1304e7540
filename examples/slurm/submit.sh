#!/bin/sh
# Builds the program, and submits the array that simulates and the job that trains.
#
#   [PAIRS=10000] [PARTS=4] [SEED=1] [EPOCHS=0] submit.sh DIR [SBATCH OPTIONS...] [-- TRAINING OPTIONS...]
#
# With FIT set to flags of examples/fit, the jobs run a program of your own:
#
#   FIT='-pest case.pst -runs 1000 -qoi flow' PARTS=50 submit.sh DIR
#
# All nodes must see DIR. It prints the ids of the two jobs. Submitting again
# makes only what is missing, or extends the set to a larger PAIRS.
#
# --array and --dependency apply to the simulations alone. Other options go to
# both jobs, and those after -- to training alone. --array=0-99%10 makes 100
# parts, ten at a time.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
dir=${1:?usage: submit.sh DIR [SBATCH OPTIONS...] [-- TRAINING OPTIONS...]}
shift

fail() {
	echo "submit.sh: $*" >&2
	exit 2
}

# quoted writes its argument so that eval reads it back as one word.
quoted() { printf "'%s'" "$(printf '%s\n' "$1" | sed "s/'/'\\\\''/g")"; }

tasks=${SBATCH_ARRAY_INX:-} after='' both='' training='' separated=''
unset SBATCH_ARRAY_INX # which would make an array of the training too
while [ $# -gt 0 ]; do
	option=$1
	shift
	# sbatch takes any unambiguous start of a long option.
	case $option in
	--) separated=yes && continue ;;
	-a* | --ar*) kind=tasks ;;
	-d* | --dep*) kind=after ;;
	*)
		if [ -n "$separated" ]; then training="$training $(quoted "$option")"; else both="$both $(quoted "$option")"; fi
		continue
		;;
	esac
	[ -z "$separated" ] || fail "$option cannot follow --, as training is one job that waits for the simulations"
	case $option in
	--*=*) value=${option#*=} ;;
	-[ad]?*) value=${option#-?} ;;
	*)
		[ $# -gt 0 ] || fail "$option needs a value"
		value=$1
		shift
		;;
	esac
	if [ $kind = tasks ]; then tasks=$value; else after=$value; fi
done

# Task K makes part K of PARTS, so the two must agree.
if [ -z "${PARTS:-}" ]; then
	range=${tasks%\%*}
	case ${range:=0-3} in
	0) PARTS=1 ;;
	0-*[!0-9]* | 0-) ;;
	0-*) PARTS=$((${range#0-} + 1)) ;;
	esac
	[ -n "${PARTS:-}" ] || fail "--array=$tasks is not 0-N; parts are counted from 0, and to run only some, give their total as PARTS"
fi
case $PARTS in 0* | *[!0-9]*) fail "PARTS is $PARTS; give a positive number" ;; esac
case $tasks in '' | %*) tasks="0-$((PARTS - 1))$tasks" ;; esac
for task in $(echo "${tasks%\%*}" | sed 's/:[0-9]*//g; s/[,-]/ /g'); do
	[ "$task" -lt "$PARTS" ] || fail "--array=$tasks has task $task, but PARTS=$PARTS makes parts 0 to $((PARTS - 1))"
done

mkdir -p "$dir/logs"
dir=$(cd "$dir" && pwd)

# Everything reaches the jobs as arguments, since --export=NONE drops the environment.
if [ -n "${FIT:-}" ]; then
	CGO_ENABLED=0 go build -C "$here/../fit" -o "$dir/program" .
	simulate='"$here/fit.sbatch" "$dir/program" "$dir" "$PWD" "$PARTS" -seed "${SEED:-1}" '$FIT
	train='"$here/fit.sbatch" "$dir/program" "$dir" "$PWD" 0 -seed "${SEED:-1}" '$FIT
else
	CGO_ENABLED=0 go build -C "$here" -o "$dir/program" .
	simulate='"$here/simulate.sbatch" "$dir/program" "$dir" "${PAIRS:-0}" "${SEED:-1}" "$PARTS"'
	train='"$here/train.sbatch" "$dir/program" "$dir" "${EPOCHS:-0}" "${SEED:-1}" "${PAIRS:-0}"'
fi

eval "set -- $both $(quoted "--array=$tasks") ${after:+$(quoted "--dependency=$after")} $simulate"
array=$(sbatch --parsable --chdir="$dir" --output=logs/simulate-%a.log "$@")
array=${array%%;*} # the cluster's name may follow

eval "set -- $both $training $(quoted "--dependency=afterok:$array") $train"
job=$(sbatch --parsable --chdir="$dir" --output=logs/train.log --kill-on-invalid-dep=yes "$@")
echo "$array ${job%%;*}"
