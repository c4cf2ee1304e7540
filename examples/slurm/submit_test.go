//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// standIns note their calls in $LOG. That of sbatch runs the job's script without the
// environment, as --export=NONE does, and as task 3 if it is an array.
var standIns = map[string]string{
	"go":      "",
	"program": `echo "$*" >>"$LOG"`,
	"sbatch": `echo '41;cluster'; shift 3
		until case $1 in *.sbatch) ;; *) false ;; esac; do
			[ "$1" = --kill-on-invalid-dep=yes ] || printf '%s|' "$1" >>"$LOG"; shift
		done
		printf '%s\n' "${SBATCH_ARRAY_INX:+ and an array}" >>"$LOG"
		env -i LOG="$LOG" SLURM_ARRAY_TASK_ID=3 SLURM_ARRAY_TASK_COUNT=2 /bin/sh "$@"`,
}

// submit returns each job's options, less those that never change, and the arguments
// that its program got. It also returns what the script printed if it refused.
func submit(t *testing.T, variable string, args ...string) (jobs []string, refusal string) {
	dir := t.TempDir()
	log := filepath.Join(dir, "calls")
	for name, script := range standIns {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script+"\n"), 0o777); err != nil {
			t.Fatal(err)
		}
	}
	command := exec.Command("sh", append([]string{"submit.sh", dir}, args...)...)
	command.Env = []string{"PATH=" + dir + ":" + os.Getenv("PATH"), "LOG=" + log, variable}
	output, err := command.CombinedOutput()
	if err != nil {
		refusal = string(output)
	}
	calls, _ := os.ReadFile(log)
	for call := range strings.Lines(strings.ReplaceAll(string(calls), dir, "DIR")) {
		jobs = append(jobs, strings.TrimSuffix(strings.TrimSpace(call), "|"))
	}
	return jobs, refusal
}

func TestSubmitServesACommand(t *testing.T) {
	jobs, refusal := submit(t, `FIT=-run 'sh $HOME/model.sh' -runs 80`, "--array=0-7")
	const flags = "-seed 1 -run sh $HOME/model.sh -runs 80"
	if want := []string{"--array=0-7", flags + " -shard 3/8 -out DIR", "--dependency=afterok:41", flags + " -out DIR"}; !slices.Equal(jobs, want) {
		t.Errorf("it submitted %q and said %q", jobs, refusal)
	}
}

func TestSubmitKeepsTrainingOneDependentJob(t *testing.T) {
	for _, c := range []struct{ variable, args, simulate, train, shard string }{
		{"SEED=1", "-p|short", "-p|short|--array=0-3", "-p|short|--dependency=afterok:41", "3/4"},
		{"SEED=1", "--array=0-99%10", "--array=0-99%10", "--dependency=afterok:41", "3/100"},
		{"SEED=1", "-a|0-9|-dafterok:7", "--array=0-9|--dependency=afterok:7", "--dependency=afterok:41", "3/10"},
		{"PARTS=50", "--arr|3,17|--depend=singleton", "--array=3,17|--dependency=singleton", "--dependency=afterok:41", "3/50"},
		{"SBATCH_ARRAY_INX=0-7", "--comment=it's $a b|--|--mem=8G", "--comment=it's $a b|--array=0-7", "--comment=it's $a b|--mem=8G|--dependency=afterok:41", "3/8"},
	} {
		jobs, refusal := submit(t, c.variable, strings.Split(c.args, "|")...)
		if len(jobs) != 4 || jobs[0] != c.simulate || !strings.HasSuffix(jobs[1], "-shard "+c.shard) || jobs[2] != c.train || refusal != "" {
			t.Errorf("%s %s submitted %q and said %q", c.variable, c.args, jobs, refusal)
		}
	}
}

func TestSubmitRefusesTasksThatAreNoParts(t *testing.T) {
	for _, c := range []struct{ variable, args, phrase string }{
		{"SEED=1", "--array=1-100", "counted from 0"},
		{"PARTS=4", "--array=0-99%10", "parts 0 to 3"},
		{"SEED=1", "--|--array=0-9", "one job"},
		{"PARTS=0", "-q|low", "positive"},
	} {
		jobs, refusal := submit(t, c.variable, strings.Split(c.args, "|")...)
		if jobs != nil || !strings.Contains(refusal, c.phrase) {
			t.Errorf("%s %s submitted %q and said %q", c.variable, c.args, jobs, refusal)
		}
	}
}
