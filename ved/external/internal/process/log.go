package process

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"unicode"
)

const (
	headBytes  = 1 << 20
	tailBytes  = 64 << 10
	floodBytes = 256 << 20
)

// log keeps the start and the end of what a command prints.
type log struct {
	flooded func(error)

	mu    sync.Mutex
	file  *os.File
	total int64
	tail  []byte
}

func createLog(path string, flooded func(error)) (*log, error) {
	file, err := os.Create(path)
	return &log{file: file, flooded: flooded}, err
}

// Write never fails: a log that cannot be kept is no reason to lose a run.
func (l *log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if room := headBytes - l.total; room > 0 {
		l.file.Write(p[:min(int64(len(p)), room)])
	}
	if len(l.tail) > 4*tailBytes {
		l.tail = append(l.tail[:0], last(l.tail, tailBytes)...)
	}
	l.tail = append(l.tail, p...)
	if l.total += int64(len(p)); l.total > floodBytes {
		l.flooded(errFlood)
	}
	return len(p), nil
}

var errFlood = fmt.Errorf("flooded its output: it printed over %d MiB; send that to a file if it is meant", floodBytes>>20)

func (l *log) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	rest := l.total - headBytes
	if rest > tailBytes {
		fmt.Fprintf(l.file, "\n[%d bytes left out]\n", rest-tailBytes)
	}
	l.file.Write(last(l.tail, int(min(max(rest, 0), tailBytes))))
	l.file.Close()
}

// ending returns the last lines, indented and safe for a terminal, to end an error.
func (l *log) ending() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	lines := strings.FieldsFunc(string(last(l.tail, 1000)), func(r rune) bool { return r == '\n' || r == '\r' })
	if len(lines) == 0 {
		return ""
	}
	text := "; it printed last:\n    " + strings.Join(last(lines, 6), "\n    ")
	return strings.Map(func(r rune) rune {
		if r != '\n' && unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func last[T any](list []T, n int) []T { return list[max(0, len(list)-n):] }
