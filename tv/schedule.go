package tv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"
	"sync/atomic"

	"github.com/go-uq/gouq/internal/parallel"
)

// A job is one problem. Its function reads as if it had the solver to itself, but
// runs as a coroutine that waits while its lane iterates.
type job struct {
	data []float64
	err  error // what is wrong with its other arguments
	run  func(*continuation) (Result, error)
}

// finestBatchTolerance is about where float32 stops resolving the residuals.
const finestBatchTolerance = 1e-4

func (s *Solver) check(j job) error { return cmp.Or(checkVector("data", j.data, s.rows), j.err) }

func (s *Solver) runOne(ctx context.Context, j job) (Result, error) {
	if err := s.check(j); err != nil {
		return Result{}, err
	}
	q := queue{Solver: s, jobs: []job{j}, results: make([]Result, 1), order: []int{0}, alone: true}
	err := solvePending(ctx, &q, &s.single, 1, newSingleArithmetic)
	return q.results[0], err
}

// runBatch takes nil truths for jobs that have none.
func (s *Solver) runBatch(ctx context.Context, n, arguments int, truths [][]float64, jobAt func(i int) job) ([]Result, error) {
	if n != arguments {
		return nil, fmt.Errorf("tv: the batch has %d data vectors but its other list has %d entries; give one for each", n, arguments)
	}
	q := queue{Solver: s, jobs: make([]job, n), results: make([]Result, n)}
	for i := range n {
		q.jobs[i], q.order = jobAt(i), append(q.order, i)
		if err := s.check(q.jobs[i]); err != nil {
			return nil, fmt.Errorf("tv: problem %d: %s", i, strings.TrimPrefix(err.Error(), "tv: "))
		}
	}
	op, batched := s.op.(BatchOperator)
	if batched && s.settings.Tolerance >= finestBatchTolerance {
		if len(truths) > Lanes {
			q.quietestFirst(op, truths)
		}
		if err := solvePending(ctx, &q, &s.batch, Lanes, newBatchArithmetic); err != nil {
			return nil, err
		}
	}
	if err := solvePending(ctx, &q, &s.single, 1, newSingleArithmetic); err != nil {
		return nil, err
	}
	return q.results, nil
}

// errPrecision makes a job that float32 cannot finish start again in float64.
var errPrecision = errors.New("tv: float32 is not enough")

type queue struct {
	*Solver
	jobs    []job
	results []Result
	order   []int // in which the jobs start
	alone   bool

	pending []int
	next    atomic.Int64
	done    int
}

// take returns the next job that no lane has started.
func (q *queue) take() (job int, ok bool) {
	k := q.next.Add(1) - 1
	if k >= int64(len(q.pending)) {
		return 0, false
	}
	return q.pending[k], true
}

func (q *queue) report(total int) {
	if q.settings.Progress != nil {
		q.progress.Lock()
		defer q.progress.Unlock()
		q.done++
		q.settings.Progress(Progress{q.done, total})
	}
}

// solvePending runs the jobs that have no result yet, on workers with the given number of lanes.
func solvePending[T float](ctx context.Context, q *queue, cache *parallel.Cache[admm[T]], count int, newArithmetic func(*Solver) arithmetic[T]) error {
	q.pending = nil
	q.next.Store(0)
	for _, i := range q.order {
		if q.results[i].Image == nil {
			q.pending = append(q.pending, i)
		}
	}
	if len(q.pending) == 0 {
		return nil
	}
	estimates, err := q.operatorEstimates(ctx)
	if err == nil {
		workers := parallel.Workers((len(q.pending) + count - 1) / count)
		err = parallel.Each(ctx, workers, workers, func(_, _ int) error {
			e := cache.Get()
			defer cache.Put(e)
			if e.arithmetic == nil {
				e.init(q.Solver, estimates, count, newArithmetic(q.Solver))
			}
			return e.runLanes(ctx, q)
		})
	}
	if err != nil && err == ctx.Err() {
		return fmt.Errorf("tv: stopped before the end: %w", err)
	}
	return err
}

// runLanes keeps every lane supplied with jobs, and iterates until all are done.
func (e *admm[T]) runLanes(ctx context.Context, q *queue) error {
	var (
		failure error
		resume  = make([]func() (struct{}, bool), len(e.lanes))
	)
	for l := range resume {
		next, stop := iter.Pull(func(yield func(struct{}) bool) {
			wait := func() error {
				if !yield(struct{}{}) {
					return context.Canceled
				}
				return nil
			}
			failure = cmp.Or(failure, e.runJobs(ctx, q, l, wait))
		})
		defer stop()
		e.lanes[l], resume[l] = control{}, next
	}
	for ctx.Err() == nil {
		busy := false
		for l := range e.lanes {
			if !e.lanes[l].running {
				resume[l]()
			}
			busy = busy || e.lanes[l].running
		}
		if failure != nil {
			q.next.Store(int64(len(q.pending)))
		}
		if failure != nil || !busy {
			return failure
		}
		e.iterate()
		if q.alone {
			q.report(0)
		}
	}
	return ctx.Err()
}

// runJobs runs one job after another in lane l.
func (e *admm[T]) runJobs(ctx context.Context, q *queue, l int, wait func() error) error {
	for {
		i, ok := q.take()
		if !ok {
			return nil
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		t := &continuation{problem: newProblem(q.Solver, e.estimates, q.jobs[i].data), ctx: ctx,
			lane: &e.lanes[l], vectors: laneVectors[T]{e, l}, wait: wait, singlePrecision: len(e.lanes) > 1}
		result, err := q.jobs[i].run(t)
		if errors.Is(err, errPrecision) {
			continue
		}
		if err != nil {
			return err
		}
		q.results[i] = result
		if !q.alone {
			q.report(len(q.jobs))
		}
	}
}
