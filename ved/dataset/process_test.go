package dataset

import (
	"bufio"
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"runtime"
	"testing"
)

const processPairs = 295

// TestMain makes the test binary a simulating process when it is asked to be one.
func TestMain(m *testing.M) {
	dir := os.Getenv("GOUQ_TEST_DIR")
	if dir == "" {
		os.Exit(m.Run())
	}
	var part Part
	must(0, part.Set(os.Getenv("GOUQ_TEST_PART")))
	must(SimulatePart(context.Background(), toy(nil), Settings{Pairs: processPairs, Seed: 1, ShardSize: 10, Dir: dir,
		Progress: func(p Progress) {
			if fmt.Sprint(p.Done) == os.Getenv("GOUQ_TEST_WAIT_AT") {
				fmt.Println("waiting") // while the last shards are still being written
				os.Stdin.Read(make([]byte, 1))
			}
		}}, part))
}

func process(t *testing.T, dir, part string) *exec.Cmd {
	if runtime.GOARCH == "wasm" || exec.Command(os.Args[0], "-test.list=^$").Run() != nil {
		t.Skip("the test binary cannot start itself here")
	}
	cmd := exec.CommandContext(t.Context(), os.Args[0])
	cmd.Env, cmd.Stderr = append(os.Environ(), "GOUQ_TEST_DIR="+dir, "GOUQ_TEST_PART="+part), os.Stderr
	return cmd
}

func TestProcessesGiveTheSameBytes(t *testing.T) {
	want := files(madeDirectory(t, processPairs).Dir)
	dir := t.TempDir()
	must(0, process(t, dir, "1/3").Run())
	_, err := Open(t.Context(), dir)
	wantError(t, err, "missing shards: 0, 2-3, 5-6")

	var cmds []*exec.Cmd
	for _, part := range []string{"0/3", "0/3", "2/3", "2/3", "0/2"} { // overlapping on purpose
		cmds = append(cmds, process(t, dir, part))
	}
	for _, cmd := range cmds {
		must(0, cmd.Start())
	}
	for _, cmd := range cmds {
		must(0, cmd.Wait())
	}
	if !maps.Equal(files(dir), want) {
		t.Error("several processes gave other files than one")
	}
}

func TestKilledRunResumes(t *testing.T) {
	dir := t.TempDir()
	for _, at := range []string{"35", "131", "222"} {
		cmd := process(t, dir, "0/1")
		cmd.Env = append(cmd.Env, "GOUQ_TEST_WAIT_AT="+at)
		must(cmd.StdinPipe())
		output := must(cmd.StdoutPipe())
		must(0, cmd.Start())
		must(bufio.NewReader(output).ReadString('\n'))
		must(0, cmd.Process.Kill())
		cmd.Wait()
		_, err := Open(t.Context(), dir)
		wantError(t, err, "missing shards")
	}
	must(0, process(t, dir, "0/1").Run())
	if !maps.Equal(files(dir), files(madeDirectory(t, processPairs).Dir)) {
		t.Error("a killed and restarted run gave other files than an unbroken one")
	}
}
