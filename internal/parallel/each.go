// Package parallel spreads independent pieces of work over the processors.
//
// [Each] is for coarse work that can fail or be cancelled, and [For] for the
// microsecond-sized pieces of an inner loop. Both may be nested and called
// from many goroutines at once. Neither fixes which goroutine runs a piece, so
// a result is reproducible only if it depends on the piece's index alone.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Workers returns how many goroutines suit n pieces of work.
func Workers(n int) int { return max(1, min(n, runtime.GOMAXPROCS(0))) }

// Each calls do for i = 0, …, n−1 on the given number of goroutines. The
// argument worker, below that number, selects a goroutine's scratch space.
//
// After a failure or cancellation no new piece starts. Each returns the error
// with the lowest i, or else the context's if that left a piece undone. A panic
// in do is raised again in the caller.
func Each(ctx context.Context, workers, n int, do func(worker, i int) error) error {
	var (
		next, finished atomic.Int64
		stop           atomic.Bool
		mu             sync.Mutex
		failure        error
		failedAt       = n
		trap           panicTrap
		group          sync.WaitGroup
	)
	work := func(worker int) {
		defer stop.Store(true)
		defer trap.catch()
		for !stop.Load() && ctx.Err() == nil {
			i := int(next.Add(1) - 1)
			if i >= n {
				return
			}
			if err := do(worker, i); err != nil {
				stop.Store(true)
				mu.Lock()
				if i < failedAt {
					failure, failedAt = err, i
				}
				mu.Unlock()
				return
			}
			finished.Add(1)
		}
	}
	for worker := 1; worker < workers; worker++ {
		occupied.Add(1)
		group.Go(func() {
			defer occupied.Add(-1)
			work(worker)
		})
	}
	work(0)
	occupied.Add(-1) // the caller's processor is free while it waits
	group.Wait()
	occupied.Add(1)
	trap.raise()
	if failure == nil && int(finished.Load()) < n {
		return ctx.Err()
	}
	return failure
}

// panicTrap carries the first panic of any goroutine to the caller.
type panicTrap struct {
	again atomic.Pointer[func()]
}

func (t *panicTrap) catch() {
	if value := recover(); value != nil {
		again := func() { panic(value) }
		t.again.CompareAndSwap(nil, &again)
	}
}

func (t *panicTrap) raise() {
	if again := t.again.Swap(nil); again != nil {
		(*again)()
	}
}
