//go:build unix

package process

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// findStrays returns the processes of a tree that have left its group: those that
// hold its pipe or work in its folder, and the descendants of these and of the group.
func (t *tree) findStrays() (strays []*os.Process) {
	group := t.guard.Process.Pid
	children, groupOf := map[int][]int{}, map[int]int{}
	var members []int
	for _, pid := range others() {
		stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		var state string
		var parent, itsGroup int
		if _, err := fmt.Sscan(string(stat[bytes.LastIndexByte(stat, ')')+1:]), &state, &parent, &itsGroup); err != nil {
			continue
		}
		children[parent], groupOf[pid] = append(children[parent], pid), itsGroup
		// Another run's command holds all our files between its fork and its exec.
		if itsGroup == group || parent != os.Getpid() && holds(pid, t.pipe) || t.worksHere(pid) {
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

// others lists all processes but this one. It needs Linux's /proc, and finds none elsewhere.
func others() (pids []int) {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil && pid != os.Getpid() {
			pids = append(pids, pid)
		}
	}
	return pids
}

// empties reports whether the folder is soon left by the processes that closed the
// files they inherited, as those do that Python starts in the background.
func (t *tree) empties(limit time.Duration) bool {
	// A process that forks and ends during one search leaves a child for the next.
	occupied := func() bool {
		for range 2 {
			if slices.ContainsFunc(others(), t.worksHere) {
				return true
			}
		}
		return false
	}
	for end := time.Now().Add(limit); occupied(); time.Sleep(limit / 50) {
		if time.Now().After(end) {
			return false
		}
	}
	return true
}

// worksHere asks for the run's mark too, since the user may be looking at the folder.
func (t *tree) worksHere(pid int) bool {
	// A folder's own name is unique, and its path may lead through links.
	if place, _ := os.Readlink(fmt.Sprintf("/proc/%d/cwd", pid)); !strings.Contains(place+"/", "/"+filepath.Base(t.dir)+"/") {
		return false
	}
	// During an exec the environment reads as empty or cut short, which shows nothing.
	path := fmt.Sprintf("/proc/%d/environ", pid)
	variables, _ := os.ReadFile(path)
	again, err := os.ReadFile(path)
	unsettled := err == nil && (len(again) == 0 || !bytes.Equal(variables, again))
	return unsettled || bytes.Contains(variables, []byte(mark(t.dir)+"\x00"))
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
