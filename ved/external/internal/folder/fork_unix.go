//go:build unix

package folder

import "syscall"

// HoldForks keeps commands from starting until release is called. One that started
// while a program was being written would hold it open, and make it "busy" for its own run.
func HoldForks() (release func()) {
	syscall.ForkLock.RLock()
	return syscall.ForkLock.RUnlock
}
