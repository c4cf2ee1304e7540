package lab

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls do for i = 0, …, n−1 on all cores, and returns the error with the lowest i.
func Each(ctx context.Context, n int, do func(i int) error) error {
	failures := make([]error, n)
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				if failures[i] = ctx.Err(); failures[i] == nil {
					failures[i] = do(i)
				}
			}
		})
	}
	workers.Wait()
	return cmp.Or(failures...)
}
