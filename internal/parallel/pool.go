package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Loop is the body of a [For]. Implementing it on a pointer that outlives the
// call keeps For free of allocations.
type Loop interface {
	Run(i int)
}

// Func adapts a function to a [Loop].
type Func func(i int)

// Run calls f.
func (f Func) Run(i int) { f(i) }

// patience is how long an idle helper polls before it sleeps. Waking a thread
// costs tens of microseconds, more than many of the loops themselves.
const patience = 300 * time.Microsecond

// occupied counts the processors at work here besides one caller's.
var occupied atomic.Int32

// For calls loop.Run for i = 0, …, n−1 and returns when all calls have. The
// caller works too and takes only helpers that are idle, so it never waits for
// another caller's work. A panic in Run is raised again in the caller.
func For(n int, loop Loop) {
	spare := 0
	if n > 1 {
		spare = runtime.GOMAXPROCS(0) - 1
	}
	if spare == 0 || int(occupied.Load()) >= spare {
		for i := range n {
			loop.Run(i)
		}
		return
	}
	j := jobs.Get()
	j.loop, j.n = loop, int64(n)
	j.next.Store(0)
	team := helpers(spare)
	wanted := n - 1
	for _, h := range team {
		if wanted == 0 || int(occupied.Load()) >= spare {
			break
		}
		if h.offer(j) {
			wanted--
		}
	}
	j.work()
	for _, h := range team {
		if h.mailbox.Load() == j && h.mailbox.CompareAndSwap(j, nil) {
			j.release() // it never started
		}
	}
	j.wait()
	j.loop = nil
	j.trap.raise()
	jobs.Put(j)
}

type job struct {
	loop    Loop
	n       int64
	next    atomic.Int64
	helping atomic.Int32
	trap    panicTrap
}

var jobs Cache[job]

// taken fills the mailbox of a helper at work.
var taken = new(job)

func (j *job) work() {
	defer j.trap.catch()
	for i := j.next.Add(1) - 1; i < j.n; i = j.next.Add(1) - 1 {
		j.loop.Run(int(i))
	}
}

func (j *job) release() {
	occupied.Add(-1)
	j.helping.Add(-1)
}

func (j *job) wait() {
	for start := time.Now(); !poll(func() bool { return j.helping.Load() == 0 }); {
		if time.Since(start) > 10*patience {
			time.Sleep(patience / 3)
		}
	}
}

// poll spins for a few microseconds until ready holds, and yields if it does not.
func poll(ready func() bool) bool {
	for range 4000 {
		if ready() {
			return true
		}
	}
	runtime.Gosched()
	return false
}

type helper struct {
	mailbox atomic.Pointer[job]
	asleep  atomic.Bool
	wake    chan struct{}
	_       [64]byte // keeps mailboxes on separate cache lines
}

var (
	hiring sync.Mutex
	hired  atomic.Pointer[[]*helper]
)

// helpers returns the first n helpers, starting those that do not exist yet.
func helpers(n int) []*helper {
	if team := hired.Load(); team != nil && len(*team) >= n {
		return (*team)[:n]
	}
	hiring.Lock()
	defer hiring.Unlock()
	var team []*helper
	if old := hired.Load(); old != nil {
		team = append(team, *old...)
	}
	for len(team) < n {
		h := &helper{wake: make(chan struct{}, 1)}
		team = append(team, h)
		go h.serve()
	}
	hired.Store(&team)
	return team[:n]
}

func (h *helper) offer(j *job) bool {
	if h.mailbox.Load() != nil {
		return false
	}
	occupied.Add(1)
	j.helping.Add(1)
	if !h.mailbox.CompareAndSwap(nil, j) {
		j.release()
		return false
	}
	if h.asleep.CompareAndSwap(true, false) {
		h.wake <- struct{}{}
	}
	return true
}

func (h *helper) serve() {
	for {
		h.awaitOffer()
		if j := h.mailbox.Load(); j != nil && h.mailbox.CompareAndSwap(j, taken) {
			j.work()
			h.mailbox.Store(nil)
			j.release()
		}
	}
}

func (h *helper) awaitOffer() {
	offered := func() bool { return h.mailbox.Load() != nil }
	for start := time.Now(); time.Since(start) < patience; {
		if poll(offered) {
			return
		}
	}
	h.asleep.Store(true)
	// An offer made just before asleep was set sends no signal.
	if !offered() || !h.asleep.CompareAndSwap(true, false) {
		<-h.wake
	}
}

// Shares returns how many pieces, at most n, a [For] called now could run at once.
func Shares(n int) int {
	return max(1, min(n, runtime.GOMAXPROCS(0)-max(0, int(occupied.Load()))))
}
