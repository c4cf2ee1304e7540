#!/bin/bash
# Runs this example on a real one-node Slurm, kills and requeues one task, and
# compares the shards and the model with those of a local run.
#
# It needs root, Go, and Debian's slurm-wlm, munge and iproute2. The daemons live
# in a scratch directory and in a private network that has only loopback, so a
# Slurm that the machine already has is never touched.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
PATH=$PATH:/usr/sbin:/sbin

fail() {
	echo "FAIL: $*" >&2
	exit 1
}

if [[ ${1:-} != --isolated ]]; then
	[[ $EUID == 0 ]] || fail "run this as root, which slurmd and the private network need"
	for tool in go munged slurmctld slurmd sbatch unshare ip ss; do
		command -v $tool >/dev/null || fail "$tool is missing; install Go, slurm-wlm, munge and iproute2"
	done
	go build -C "$here" -o /dev/null . # fetches the modules while there is a network
	exec unshare --net --uts "$here/test.sh" --isolated
fi
[[ $(readlink /proc/self/ns/uts) != $(readlink /proc/$PPID/ns/uts) ]] || fail "run this with no arguments"

unset "${!SLURM_@}" "${!SBATCH_@}"
scratch=$(mktemp -d)
export SLURM_CONF=$scratch/slurm.conf
daemons=()

# await SECONDS COMMAND... waits until the command succeeds.
await() {
	local deadline=$((SECONDS + $1))
	until "${@:2}"; do
		((SECONDS < deadline)) || return 1
		sleep 0.05
	done
}
node_is_idle() { [[ $(sinfo -h -o %t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue -h) ]]; }
job_has() { [[ $(scontrol -o show job "$1") == *" $2 "* ]]; }

stop() {
	local status=$? i
	set +e
	((status == 0)) || tail -n 15 "$scratch"/*.log "$scratch"/cluster/logs/* >&2
	if [[ -n ${array:-} ]]; then
		scancel --quiet "$array" "$train"
		await 30 queue_is_empty
	fi
	for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
		kill "${daemons[i]}"
		wait "${daemons[i]}"
	done
	rm -rf "$scratch"
	exit $status
}
trap stop EXIT
trap 'exit 130' INT TERM

hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, getaddrinfo reports that there is no IPv4
chmod 755 "$scratch"
mkdir "$scratch"/{state,spool}
cat >"$SLURM_CONF" <<CONF
ClusterName=gouq
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$scratch/munge.socket,cred_expire=10
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
KillWait=0
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=test Nodes=localhost Default=YES State=UP
CONF

start() {
	"$@" >"$scratch/$1.log" 2>&1 &
	daemons+=($!)
}
(umask 077 && head -c 128 /dev/urandom >"$scratch/munge.key")
start munged --foreground --key-file="$scratch/munge.key" --socket="$scratch/munge.socket" \
	--pid-file="$scratch/munged.pid" --seed-file="$scratch/munge.seed"
await 20 test -S "$scratch/munge.socket" || fail "munged did not start"
start slurmctld -D
start slurmd -D -N localhost
await 60 node_is_idle || fail "the node did not come up"
listening=$(ss -Hltun | awk '{print $5}' | xargs)
[[ $listening =~ ^(127\.0\.0\.1:[0-9]+ ?)+$ ]] || fail "the daemons listen beyond loopback: $listening"
echo "$(sinfo --version) listens on $listening"

export PAIRS=9000 PARTS=3 SEED=7 EPOCHS=3
cluster=$scratch/cluster
jobs=$("$here/submit.sh" "$cluster")
read -r array train <<<"$jobs"

victim=${array}_1
await 120 test -e "$cluster/pairs/0000000256-0000000511.json" || fail "task 1 saved no shard"
scontrol requeue "$victim" # with KillWait=0, SIGKILL follows SIGTERM at once
await 90 job_has "$victim" JobState=PENDING || fail "task 1 was not requeued"
scontrol update JobId="$victim" StartTime=now
echo "killed and requeued task 1"

await 600 queue_is_empty || fail "the jobs did not finish"
job_has "$victim" Restarts=1 || fail "task 1 did not run twice"
job_has "$train" JobState=COMPLETED || fail "training did not complete"
report=$(grep reused "$cluster/logs/simulate-1.log")
[[ $report =~ ^part\ 1/3:\ ([0-9]+)\ pairs,\ of\ which\ ([0-9]+) ]] &&
	((0 < BASH_REMATCH[2] && BASH_REMATCH[2] < BASH_REMATCH[1])) || fail "task 1 did not resume midway: $report"
echo "$report"

alone=$scratch/alone
"$cluster/program" -data "$alone/pairs" -pairs $PAIRS -seed $SEED -shard 0/1 >"$scratch/alone.log" 2>&1
"$cluster/program" -data "$alone/pairs" -out "$alone" -seed $SEED -epochs $EPOCHS >>"$scratch/alone.log" 2>&1
diff -r "$alone/pairs" "$cluster/pairs" || fail "the shards differ from a local run's"
cmp "$alone/model.safetensors" "$cluster/model.safetensors" || fail "the model differs from a local run's"
echo "PASS: $(ls "$cluster/pairs" | wc -l) files of pairs, and the model, equal those of a local run"
