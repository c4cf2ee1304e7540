package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// Bar shows the progress of one stage: on a terminal as a bar with the time
// left, and elsewhere as a few plain lines. It is not safe for concurrent use.
type Bar struct {
	out      io.Writer
	label    string
	terminal bool
	now      func() time.Time

	start, shown time.Time
	done, total  int
	note         string
	live         *progressbar.ProgressBar
	closed       bool

	// The rate is measured from the first report, which may follow a slow
	// start or count work that an earlier run did.
	first     time.Time
	firstDone int
}

// NewBar starts a stage's display on w, which is usually [os.Stderr].
func NewBar(w io.Writer, label string) *Bar {
	file, ok := w.(*os.File)
	terminal := ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb"
	return newBar(w, label, terminal, time.Now)
}

func newBar(w io.Writer, label string, terminal bool, now func() time.Time) *Bar {
	b := &Bar{out: w, label: label, terminal: terminal, now: now, start: now()}
	b.shown = b.start
	if !terminal {
		fmt.Fprintf(w, "%s: started\n", label)
	}
	return b
}

// Note sets a short text, such as the loss, for the next [Bar.Set] to show.
func (b *Bar) Note(format string, args ...any) { b.note = fmt.Sprintf(format, args...) }

// Set reports that done of total pieces are finished. A total of 0 is unknown.
func (b *Bar) Set(done, total int) {
	if b.closed {
		return
	}
	now := b.now()
	if b.first.IsZero() || done < b.done {
		b.first, b.firstDone = now, done
	}
	if b.live != nil && (total != b.total || done < b.done) {
		b.erase()
	}
	b.done, b.total = done, total
	switch since := now.Sub(b.shown); {
	case b.terminal && (b.live == nil || since >= 100*time.Millisecond):
		b.redraw(now)
		b.shown = now
	case !b.terminal && since >= max(10*time.Second, now.Sub(b.start)/5):
		fmt.Fprintf(b.out, "%s: %s\n", b.label, join(b.count(), b.left(now), b.note))
		b.shown = now
	}
}

// Close ends the display with a line that says how far the stage got. Further
// calls do nothing, so it can be deferred as well as called.
func (b *Bar) Close() {
	if b.closed {
		return
	}
	b.closed = true
	b.erase()
	took := b.now().Sub(b.start).Round(100 * time.Millisecond)
	fmt.Fprintf(b.out, "%s: %s\n", b.label, join(b.count(), "took "+took.String(), b.note))
}

// Errors in writing to the terminal are dropped: they must not stop the work.
func (b *Bar) redraw(now time.Time) {
	if b.live == nil {
		length := b.total
		if length <= 0 {
			length = -1
		}
		b.live = progressbar.NewOptions(length, progressbar.OptionSetWriter(b.out), progressbar.OptionSetWidth(16),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd(),
			progressbar.OptionSetSpinnerChangeInterval(0), progressbar.OptionSetRenderBlankState(true))
	}
	// A line that wraps could not be redrawn.
	text := []rune(b.label + ": " + join(b.count(), b.left(now), b.note))
	b.live.Describe(string(text[:min(len(text), max(b.columns()-28, 10))]))
	if b.total > 0 {
		_ = b.live.Set(max(0, min(b.done, b.total-1))) // a full bar stops redrawing
	} else {
		_ = b.live.Set(b.done)
	}
}

func (b *Bar) columns() int {
	if file, ok := b.out.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil && width > 0 {
			return width
		}
	}
	return 80
}

func (b *Bar) erase() {
	if b.live != nil {
		_ = b.live.Clear()
		b.live = nil
	}
}

func (b *Bar) count() string {
	switch {
	case b.total > 0:
		return fmt.Sprintf("%d/%d", b.done, b.total)
	case b.done > 0:
		return fmt.Sprint(b.done)
	}
	return ""
}

func (b *Bar) left(now time.Time) string {
	if b.done <= b.firstDone || b.done >= b.total {
		return ""
	}
	left := float64(now.Sub(b.first)) * float64(b.total-b.done) / float64(b.done-b.firstDone)
	return time.Duration(left).Round(time.Second).String() + " left"
}

func join(parts ...string) string {
	var kept []string
	for _, part := range parts {
		if part != "" {
			kept = append(kept, part)
		}
	}
	return strings.Join(kept, ", ")
}
