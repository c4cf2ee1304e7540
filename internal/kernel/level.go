package kernel

import "slices"

// A Level is a choice of kernels, for tests that compare them.
type Level struct{ Vector, Wide bool }

// Levels lists what this processor can run, from the Go twins upwards.
func Levels() []Level { return slices.Compact([]Level{{}, {Vector: Vector}, {Vector, Wide}}) }

// Use switches to l until restore is called. No kernel may be running.
func (l Level) Use() (restore func()) {
	before := Level{Vector, Wide}
	Vector, Wide = l.Vector, l.Wide
	return func() { before.Use() }
}
