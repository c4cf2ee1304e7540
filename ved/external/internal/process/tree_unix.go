//go:build unix

package process

import (
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
)

func shell(line string) *exec.Cmd { return exec.Command("/bin/sh", "-c", line) }

// Quote returns word as the shell reads it back.
func Quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

// tree is a process group. Its leader is a guard that kills the group when its
// input closes, which happens however this program ends.
type tree struct {
	guard  *exec.Cmd
	input  io.Closer
	pipe   os.FileInfo
	dir    string
	strays []*os.Process
}

func start(cmd *exec.Cmd, output *os.File) (*tree, error) {
	t := &tree{guard: shell("trap '' HUP INT TERM; read line; kill -KILL 0"), dir: cmd.Dir}
	t.guard.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	var err error
	if t.pipe, err = output.Stat(); err != nil {
		return nil, err
	}
	if t.input, err = t.guard.StdinPipe(); err != nil {
		return nil, err
	}
	if err := t.guard.Start(); err != nil {
		return nil, err
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: t.guard.Process.Pid}
	// A third copy of the pipe stays with children that redirect their output.
	cmd.ExtraFiles = make([]*os.File, leash-2)
	cmd.ExtraFiles[leash-3] = output
	if err := cmd.Start(); err != nil {
		t.kill(false)
		return nil, err
	}
	return t, nil
}

// leash is a descriptor that shell scripts seldom use.
const leash = 19

// interrupt asks the tree to end, so that a launcher can stop its remote work.
func (t *tree) interrupt() {
	t.strays = t.findStrays() // while their parents live
	syscall.Kill(-t.guard.Process.Pid, syscall.SIGTERM)
	for _, s := range t.strays {
		s.Signal(syscall.SIGTERM)
	}
}

// kill ends the group, and with search also looks for those that have left it.
func (t *tree) kill(search bool) {
	if search {
		t.strays = append(t.strays, t.findStrays()...)
	}
	syscall.Kill(-t.guard.Process.Pid, syscall.SIGKILL)
	for _, s := range t.strays {
		s.Kill()
		s.Release()
	}
	t.input.Close()
	t.guard.Wait()
}

func stoppedFromOutside(state *os.ProcessState) bool {
	if state == nil {
		return false
	}
	status, _ := state.Sys().(syscall.WaitStatus)
	signal := status.Signal()
	if status.Exited() {
		signal = syscall.Signal(status.ExitStatus() - 128) // as a shell passes it on
	}
	return signal == syscall.SIGTERM || signal == syscall.SIGINT || signal == syscall.SIGHUP || signal == syscall.SIGKILL
}
