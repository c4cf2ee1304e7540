package train

import (
	"cmp"
	"slices"

	"github.com/go-uq/gouq/internal/kernel"
	"github.com/go-uq/gouq/internal/parallel"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/optim"
	"github.com/go-uq/gouq/ved/internal/layer"
	"github.com/go-uq/gouq/ved/internal/recipe"
	"github.com/go-uq/gouq/ved/internal/stream"
)

// loop takes the steps of a run.
type loop struct {
	task     Task
	schedule recipe.Schedule
	seed     uint64

	params, decayed     []*layer.Param
	live, average, best values

	optimiser interface {
		Step(rate float64, tapes ...*layer.Tape) error
	}
	moments *optim.AdamState[float32]
	bases   []float32 // nil for ADAM

	// The step under way, cut into shards that sum their gradients in order.
	order    stream.Shuffle
	orderKey uint64
	from, to int
	shards   []shard
	tapes    []*layer.Tape
}

// shard is one goroutine's part of a step.
type shard struct {
	pairs []int
	src   rng.Source
	loss  float64
	err   error
}

// values holds those of each parameter.
type values [][]float32

func (v values) copyFrom(source values) {
	for k := range v {
		copy(v[k], source[k])
	}
}

func newLoop(task Task, s recipe.Schedule, seed uint64) (loop, error) {
	l := loop{task: task, schedule: s, seed: seed, params: task.Parameters().Params(), decayed: task.Decayed()}
	for _, p := range l.params {
		l.live, l.average, l.best = append(l.live, slices.Clone(p.Data)), append(l.average, slices.Clone(p.Data)), append(l.best, p.Data)
	}
	if l.decayed != nil {
		s.Adam.WeightDecay = 0
	}
	if s.SecondOrder {
		soap, err := optim.NewSOAP(l.params, s.Adam)
		if err == nil {
			l.optimiser = soap
			l.moments, l.bases = soap.State()
		}
		return l, err
	}
	adam, err := optim.NewAdam(l.params, s.Adam)
	if err == nil {
		l.optimiser, l.moments = adam, adam.State()
	}
	return l, err
}

// show gives the task's network one of the sets of weights.
func (l *loop) show(v values) {
	for k, p := range l.params {
		p.Data = v[k]
	}
}

// divide sets how many shards a step has. It decides the order of sums, so it
// depends on how many runs share the machine but not on the machine.
func (l *loop) divide(alone bool) {
	n := 1
	if s := &l.schedule; alone && s.ShardRows > 0 {
		n = max(1, min(s.Batch/s.ShardRows, recipe.MaxShards))
	}
	l.shards, l.tapes = kernel.Grow(l.shards, n), kernel.Grow(l.tapes, n)
	l.task.SetShards(n)
}

func (l *loop) shuffle(key uint64) { l.orderKey, l.order = key, stream.NewShuffle(l.task.Len(), key) }

// gradient finds the gradient of each shard of a step.
type gradient loop

func (l *gradient) Run(i int) {
	s, rows, shards := &l.shards[i], l.to-l.from, len(l.shards)
	s.pairs = s.pairs[:0]
	for at := l.from + i*rows/shards; at < l.from+(i+1)*rows/shards; at++ {
		s.pairs = append(s.pairs, l.order.At(at))
	}
	s.src.Seed(rng.Derive(l.orderKey, uint64(l.from), uint64(i)))
	var loss *layer.Tensor
	if loss, s.loss, s.err = l.task.BatchLoss(i, s.pairs, l.orderKey, &s.src); s.err == nil {
		l.tapes[i] = loss.Tape()
		l.tapes[i].Backward(loss.Scale(1 / float32(rows)))
	}
}

// step trains on batch number i of the epoch, and returns the sum of its losses.
func (l *loop) step(i int, rate float64) (loss float64, err error) {
	pairs, steps := int64(l.schedule.Pairs), int64(l.schedule.Steps)
	l.from, l.to = int(int64(i)*pairs/steps), int(int64(i+1)*pairs/steps)
	parallel.For(len(l.shards), (*gradient)(l))
	for k := range l.shards {
		loss, err = loss+l.shards[k].loss, cmp.Or(err, l.shards[k].err)
	}
	if err == nil {
		err = l.optimiser.Step(rate, l.tapes...)
	}
	if err != nil {
		return loss, err
	}
	for _, p := range l.decayed {
		kernel.Affine(p.Data, float32(1-rate*l.schedule.Adam.WeightDecay), p.Data, 0)
	}
	if l.moments.Steps%recipe.AverageEvery == 0 || i == l.schedule.Steps-1 {
		share := recipe.AverageEvery / (recipe.AverageEvery + float32(min(l.moments.Steps/recipe.AverageShare, recipe.AverageSteps)))
		for k, average := range l.average {
			kernel.Combine(average, share, l.live[k], 1-share, average)
		}
	}
	return loss, nil
}
