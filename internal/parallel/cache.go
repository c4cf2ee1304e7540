package parallel

import "sync"

// Cache lends scratch values to concurrent callers. Unlike a [sync.Pool] it
// keeps them across garbage collections, so a steady loop never allocates.
// It holds as many values as were ever on loan at once.
type Cache[T any] struct {
	mu   sync.Mutex
	free []*T
}

// Get returns a value that was put back earlier, or else a zero one.
func (c *Cache[T]) Get() *T {
	c.mu.Lock()
	defer c.mu.Unlock()
	last := len(c.free) - 1
	if last < 0 {
		return new(T)
	}
	value := c.free[last]
	c.free = c.free[:last]
	return value
}

// Put ends the loan of value.
func (c *Cache[T]) Put(value *T) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.free = append(c.free, value)
}
