package memory

import (
	"fmt"
	"math"
	"os"
	"runtime/metrics"

	"golang.org/x/sys/unix"
)

// available returns the least of the machine's memory and swap, a container's
// limit, and what ulimit -v leaves.
func available() float64 {
	bytes := math.Inf(1)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		swap := float64(info.Totalswap) * float64(info.Unit)
		bytes = min(float64(info.Totalram)*float64(info.Unit), firstNumber("/sys/fs/cgroup/memory.max", bytes)) + swap
	}
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_AS, &limit) == nil {
		// The limit counts what Go has reserved too, of which it can use its idle heap again.
		idle := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
		metrics.Read(idle)
		mapped := firstNumber("/proc/self/statm", 0) * float64(os.Getpagesize())
		bytes = min(bytes, float64(limit.Cur)-mapped+float64(idle[0].Value.Uint64()+idle[1].Value.Uint64()))
	}
	return bytes
}

func firstNumber(path string, otherwise float64) (number float64) {
	text, _ := os.ReadFile(path)
	if _, err := fmt.Sscan(string(text), &number); err != nil {
		return otherwise
	}
	return number
}
