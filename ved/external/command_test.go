//go:build unix

package external_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/go-uq/gouq/ved/external"
	"github.com/go-uq/gouq/ved/prior"
	"github.com/go-uq/gouq/ved/runs"
)

const good = `printf 'h,f\n1,2\n' >outputs.csv`

func study(t *testing.T, line, folder string) runs.Study {
	t.Helper()
	sim, err := external.Command(line, folder)
	if err != nil {
		t.Fatal(err)
	}
	return runs.Study{Simulator: sim, Prior: prior.Independent{{Name: "k; touch x", Marginal: distuv.UnitUniform}}, Runs: 2, Workers: 1, Dir: t.TempDir()}
}

// checkEnded waits for the processes that a file lists to end.
func checkEnded(t *testing.T, path string) {
	t.Helper()
	text, _ := os.ReadFile(path)
	if len(text) == 0 {
		t.Fatal("the command noted no process")
	}
	for word := range strings.FieldsSeq(string(text)) {
		pid, _ := strconv.Atoi(word)
		alive := func() bool {
			stat, _ := os.ReadFile("/proc/" + word + "/stat")
			return syscall.Kill(pid, 0) == nil && !strings.Contains(string(stat), ") Z ")
		}
		if !eventually(func() bool { return !alive() }) {
			t.Errorf("process %d is left", pid)
			syscall.Kill(pid, syscall.SIGKILL)
		}
	}
}

func eventually(holds func() bool) bool {
	for end := time.Now().Add(20 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(end) {
			return false
		}
	}
	return true
}

func TestEachFailureIsNamedAndLeavesNoProcess(t *testing.T) {
	const child = "sleep 600 & echo $! >>pids; "
	cases := map[string]struct{ script, want string }{
		"exits":        {"echo diverged >&2; exit 3", "crashed: exit status 3; it printed last:\n    diverged"},
		"faults":       {"ulimit -c 0; " + child + "kill -SEGV $$", "crashed: signal: segmentation fault"},
		"hangs":        {child + "wait", "timed out"},
		"is deaf":      {"trap '' TERM; " + child + "wait", "timed out"},
		"leaves":       {child + good, "left a process running"},
		"leaves quiet": {"sleep 600 >/dev/null 2>&1 & echo $! >>pids; " + good, "left a process running"},
		"is silent":    {"true", "no outputs"},
		"makes a pipe": {"mkfifo outputs.csv", "no outputs"},
		"writes NaN":   {`printf 'h,f\n1,nan\n' >outputs.csv`, `not a number: "f" is NaN`},
		"writes stars": {`printf 'h,f\n****,2\n' >outputs.csv`, `not a number: "h"`},
		"half a row":   {`printf 'h,f\n1' >outputs.csv`, "incomplete outputs"},
		"half a value": {`printf 'h,f\n1,2' >outputs.csv`, "incomplete outputs"},
		"only names":   {`printf 'h,f\n' >outputs.csv`, "incomplete outputs"},
		"other names":  {`printf 'h,g\n1,2\n' >outputs.csv`, `incomplete outputs: "f" is missing`},
		"two rows":     {`printf 'h,f\n1,2\n3,4\n' >outputs.csv`, "unreadable outputs"},
		"prints":       {"cat /dev/zero", "flooded its output"},
		"writes on":    {"while :; do head -c 4000000 /dev/zero; sleep 0.02; done >outputs.csv", "flooded its output"},
	}
	if _, err := exec.LookPath("setsid"); err == nil && runtime.GOOS == "linux" {
		const daemon = "setsid sh -c 'echo $$ >>pids; exec sleep 600' >/dev/null 2>&1 </dev/null & "
		cases["leaves a daemon"] = struct{ script, want string }{daemon + good, "left a process running"}
		closing := `setsid bash -c 'exec 19>&- >/dev/null 2>&1; echo $$ >>pids; exec sleep 600' & `
		cases["leaves a daemon without files"] = struct{ script, want string }{closing + good, "left a process running"}
		cases["hangs in a daemon"] = struct{ script, want string }{daemon + "wait", "timed out"}
	}
	done := make(chan bool)
	for name, c := range cases {
		go func() { // most of them wait, so they all go at once
			done <- t.Run(name, func(t *testing.T) {
				s := study(t, fmt.Sprintf("if [ $GOUQ_RUN = 0 ]; then %s; else echo $$ >pids; %s; fi", good, c.script), "")
				if c.want == "timed out" {
					s.Timeout = 3 * time.Second
				}
				result, err := runs.Make(t.Context(), s, runs.Guide{})
				if err != nil || len(result.Failures) != 1 || !strings.HasPrefix(result.Failures[0].Err.Error(), c.want) {
					t.Fatalf("got %+v, %v; want %q", result, err, c.want)
				}
				kept := filepath.Join(s.Dir, "failed", "000001")
				checkEnded(t, filepath.Join(kept, "pids"))
				if info, err := os.Stat(filepath.Join(kept, "gouq.log")); err != nil || info.Size() > 2<<20 {
					t.Errorf("the log is %v, %v", info, err)
				}
			})
		}()
	}
	for range cases {
		<-done
	}
}

// hanging notes its processes in pids, and waits.
func hanging(t *testing.T, pids string) runs.Study {
	return study(t, fmt.Sprintf("sleep 600 & echo $$ $! >'%s'; wait", pids), "")
}

func noted(pids string) func() bool {
	return func() bool {
		text, _ := os.ReadFile(pids)
		return strings.HasSuffix(string(text), "\n")
	}
}

func TestCancellingEndsTheTree(t *testing.T) {
	pids := filepath.Join(t.TempDir(), "pids")
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		eventually(noted(pids))
		cancel()
	}()
	if _, err := runs.Make(ctx, hanging(t, pids), runs.Guide{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	checkEnded(t, pids)
}

func TestAVisitorToTheFolderIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	sim := study(t, "echo >started; until [ -e visited ]; do sleep 0.02; done; sleep 600 & "+good, "").Simulator
	visitor := exec.Command("sh", "-c", "echo >visited; read line; exit 0")
	visitor.Dir = dir
	input, _ := visitor.StdinPipe()
	started := make(chan error)
	go func() {
		eventually(noted(filepath.Join(dir, "started")))
		started <- visitor.Start()
	}()
	if _, err := sim.Run(t.Context(), runs.Request{Dir: dir}); err == nil {
		t.Error("the child was not noticed")
	}
	if err := errors.Join(<-started, input.Close(), visitor.Wait()); err != nil {
		t.Errorf("the visitor: %v", err)
	}
}

func TestKillingTheCallerEndsTheTree(t *testing.T) {
	if pids := os.Getenv("GOUQ_TEST_PIDS"); pids != "" {
		runs.Make(t.Context(), hanging(t, pids), runs.Guide{})
		return
	}
	pids := filepath.Join(t.TempDir(), "pids")
	caller := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	caller.Env = append(os.Environ(), "GOUQ_TEST_PIDS="+pids, "TMPDIR="+filepath.Dir(pids))
	if err := caller.Start(); err != nil {
		t.Skip("the test cannot start itself:", err)
	}
	eventually(noted(pids))
	caller.Process.Kill()
	caller.Wait()
	checkEnded(t, pids)
}

func TestRunsFindTheirFilesAndWriteNoOthers(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, ".", map[string]string{
		"my model.sh": `echo spoilt >>grid/cells; echo spoilt >>linked; tail -n 1 inputs.csv >value
			printf '"",h,f,n,note\r\n"1",%s,%s,%s,text\r\n' $(cat value) $(cat "$1" grid/cells linked | wc -l) $GOUQ_RUN >outputs.csv; echo spoilt >>"$1"`,
		"extra.txt": "1\n", "shared": "1\n", "model/grid/cells": "1\n", "model/outputs.csv": "stale",
	})
	os.Symlink("../shared", "model/linked")
	s := study(t, `sh "my model.sh" extra.txt`, "model")
	s.Runs, s.Workers, s.Dir, s.Measured = 4, 2, "model/out/runs", []string{"h", "f", "n"}
	result, err := runs.Make(t.Context(), s, runs.Guide{})
	if err != nil || result.Drawn.Len() != 4 {
		t.Fatal(result, err)
	}
	b, x := make([]float64, 3), make([]float64, 1)
	for i := range 4 {
		if result.Drawn.Pair(b, x, i); !slices.Equal(b, []float64{x[0], 5, float64(i)}) {
			t.Errorf("run %d at %v gave %v", i, x, b)
		}
	}
	for _, name := range []string{"extra.txt", "shared", "model/grid/cells"} {
		if text, _ := os.ReadFile(name); string(text) != "1\n" {
			t.Errorf("%s became %q", name, text)
		}
	}
	if again := study(t, `sh "my model.sh" extra.txt`, "model"); len(again.Simulator.Files) != len(s.Simulator.Files) {
		t.Errorf("the results are copied too: %v", again.Simulator.Files)
	}
	write(t, ".", map[string]string{"my model.sh": good})
	if study(t, `sh "my model.sh" extra.txt`, "model").Simulator.Fingerprint == s.Simulator.Fingerprint {
		t.Error("another script has the same fingerprint")
	}
}

func TestClassicPESTCase(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, classicCase)
	c, err := external.PEST(filepath.Join(dir, "case.pst"), nil)
	if err != nil {
		t.Fatal(err)
	}
	s := c.Study
	s.Runs, s.QoI = 4, s.QoI+",k,q"
	result, err := runs.Make(t.Context(), s, runs.Guide{})
	if err != nil || result.Drawn.Len() != 4 {
		t.Fatal(result, err)
	}
	b, x := make([]float64, 3), make([]float64, 3)
	for i := range 4 {
		result.Drawn.Pair(b, x, i)
		k, q := x[1], x[2]
		if !near(b[0], k, 1e-5) || !near(b[1], 0.1*k, 1e-10) || !near(b[2], 10-2*q, 1e-10) || x[0] != 7 {
			t.Errorf("the model saw %v and %v for k = %v and q = %v", b, x[0], k, q)
		}
	}
	if text, _ := os.ReadFile(filepath.Join(dir, "out", "model.out")); string(text) != "stale" {
		t.Errorf("the case's folder was written to: %q", text)
	}
}
