//go:build unix

package process

import (
	"bytes"
	"fmt"
	"os"
	"strconv"
	"syscall"
)

// findStrays returns the processes of a tree that have left its group: those that
// hold its pipe, and the descendants of these and of the group. It needs Linux's
// /proc, and finds none elsewhere.
func findStrays(group int, pipe os.FileInfo) (strays []*os.Process) {
	entries, _ := os.ReadDir("/proc")
	children, groupOf := map[int][]int{}, map[int]int{}
	var members []int
	for _, entry := range entries {
		pid, err := strconv.Atoi(entry.Name())
		if err != nil || pid == os.Getpid() {
			continue
		}
		stat, _ := os.ReadFile("/proc/" + entry.Name() + "/stat")
		var state string
		var parent, itsGroup int
		if _, err := fmt.Sscan(string(stat[bytes.LastIndexByte(stat, ')')+1:]), &state, &parent, &itsGroup); err != nil {
			continue
		}
		children[parent], groupOf[pid] = append(children[parent], pid), itsGroup
		// Another run's command holds all our files between its fork and its exec.
		if itsGroup == group || parent != os.Getpid() && holds(pid, pipe) {
			members = append(members, pid)
		}
	}
	for k := 0; k < len(members); k++ {
		pid := members[k]
		members = append(members, children[pid]...)
		delete(children, pid)
		if groupOf[pid] == group {
			continue
		}
		if stray, err := os.FindProcess(pid); err == nil {
			strays = append(strays, stray)
		}
	}
	return strays
}

func holds(pid int, pipe os.FileInfo) bool {
	for _, descriptor := range []int{1, 2, leash} {
		if target, _ := os.Readlink(fmt.Sprintf("/proc/%d/fd/%d", pid, descriptor)); target == pipeName(pipe) {
			return true
		}
	}
	return false
}

func pipeName(pipe os.FileInfo) string {
	return fmt.Sprintf("pipe:[%d]", pipe.Sys().(*syscall.Stat_t).Ino)
}
