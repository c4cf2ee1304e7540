//go:build !unix && !windows

package process

import (
	"errors"
	"os"
	"os/exec"
	"time"
)

func shell(line string) *exec.Cmd { return &exec.Cmd{Path: line} }

// Quote returns word, since there is no shell.
func Quote(word string) string { return word }

type tree struct{}

func start(*exec.Cmd, *os.File) (*tree, error) { return nil, errors.ErrUnsupported }

func (*tree) interrupt() {}

func (*tree) kill(bool) {}

func (*tree) empties(time.Duration) bool { return true }

func stoppedFromOutside(*os.ProcessState) bool { return false }
