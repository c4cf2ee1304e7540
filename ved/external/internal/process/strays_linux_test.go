package process

import (
	"os/exec"
	"testing"
)

// A daemon is most often looked for just as it starts, while it is in an exec.
func TestAProcessIsSeenThroughoutItsExecs(t *testing.T) {
	dir := t.TempDir()
	start := func(env ...string) int {
		const again = `exec /bin/sh -c "$0" "$0"`
		cmd := exec.Command("/bin/sh", "-c", again, again)
		if len(env) == 0 {
			cmd = exec.Command("sleep", "600")
		}
		cmd.Dir, cmd.Env = dir, append(cmd.Environ(), env...)
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { cmd.Process.Kill(); cmd.Wait() })
		return cmd.Process.Pid
	}
	visitor, daemon := start(), start(mark(dir))
	run := &tree{dir: dir}
	for look := range 5000 {
		if !run.worksHere(daemon) {
			t.Fatalf("look %d missed the daemon", look)
		}
	}
	if run.worksHere(visitor) {
		t.Error("a process without the run's mark was taken for one of the run's")
	}
}
