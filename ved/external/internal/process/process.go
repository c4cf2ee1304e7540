// Package process runs a shell command so that nothing of it outlives the run.
package process

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/go-uq/gouq/ved/runs"
)

// LogName is the file in a run's folder that holds what the command printed.
const LogName = "gouq.log"

// grace is how long processes get to end by themselves.
const grace = 2 * time.Second

// Run runs line in dir, with env added to the environment. When it returns, the
// command's whole tree has ended. After a cancellation the error is its cause.
func Run(ctx context.Context, line, dir string, env []string) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	log, err := createLog(filepath.Join(dir, LogName), cancel)
	if err != nil {
		return runs.Halt(err)
	}
	defer log.close()
	printed, output, err := os.Pipe()
	if err != nil {
		return runs.Halt(err)
	}
	defer printed.Close()

	cmd := shell(line)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, output, output
	cmd.Env = append(append(cmd.Environ(), env...), mark(dir))
	tree, err := start(cmd, output)
	output.Close()
	if err != nil {
		return runs.Halt(fmt.Errorf("cannot start the command: %w", err))
	}
	var status error
	exited := background(func() { status = cmd.Wait() })
	// The pipe closes only when every process that inherited it has ended.
	silent := background(func() { io.Copy(log, printed) })

	select {
	case <-exited:
	case <-ctx.Done():
		tree.interrupt()
		within(grace, exited)
	}
	lingers := !within(grace, silent) || !tree.empties(grace)
	tree.kill(lingers)
	<-exited
	if !within(grace, silent) {
		printed.Close()
		within(grace, silent)
	}
	if status != nil && stoppedFromOutside(cmd.ProcessState) {
		// A scheduler signals all of a job's processes, and ours may be the last.
		within(grace/4, ctx.Done())
	}
	return verdict(ctx, status, lingers, log)
}

// mark is the variable that all of a run's processes inherit.
func mark(dir string) string { return "GOUQ_FOLDER=" + dir }

func verdict(ctx context.Context, status error, lingers bool, log *log) error {
	var exit *exec.ExitError
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case errors.As(status, &exit):
		return fmt.Errorf("crashed: %v%s", exit, log.ending())
	case status != nil:
		return runs.Halt(status)
	case lingers:
		return errors.New("left a process running: it was ended; make the command wait for all that it starts")
	}
	return nil
}

func background(work func()) <-chan struct{} {
	done := make(chan struct{})
	go func() {
		defer close(done)
		work()
	}()
	return done
}

// within reports whether done closes in time.
func within(limit time.Duration, done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	case <-time.After(limit):
		return false
	}
}
