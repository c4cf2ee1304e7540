package process

import (
	"cmp"
	"os"
	"os/exec"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

func shell(line string) *exec.Cmd {
	cmd := exec.Command(cmp.Or(os.Getenv("ComSpec"), "cmd.exe"))
	cmd.SysProcAttr = &syscall.SysProcAttr{
		CmdLine:       Quote(cmd.Path) + ` /D /S /C "` + line + `"`,
		CreationFlags: windows.CREATE_NEW_PROCESS_GROUP, // Ctrl-C is ours to handle
	}
	return cmd
}

// Quote returns word as the shell reads it back.
func Quote(word string) string { return `"` + word + `"` }

// tree is a job object, whose processes Windows kills when its handle closes.
type tree struct{ job windows.Handle }

func start(cmd *exec.Cmd, _ *os.File) (*tree, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return nil, err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		windows.CloseHandle(job)
		return nil, err
	}
	cmd.Process.WithHandle(func(handle uintptr) { err = windows.AssignProcessToJobObject(job, windows.Handle(handle)) })
	if err != nil {
		cmd.Process.Kill()
		cmd.Wait()
		windows.CloseHandle(job)
		return nil, err
	}
	return &tree{job}, nil
}

func (t *tree) interrupt() { windows.TerminateJobObject(t.job, 1) }

func (t *tree) kill(bool) { windows.CloseHandle(t.job) }

func (*tree) empties(time.Duration) bool { return true }

func stoppedFromOutside(*os.ProcessState) bool { return false }
