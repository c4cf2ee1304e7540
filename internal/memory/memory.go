// Package memory refuses work that cannot fit before it starts, since Go cannot
// recover from running out of memory.
package memory

import (
	"errors"
	"fmt"
)

// ErrTooLarge is wrapped by the error of [Check].
var ErrTooLarge = errors.New("too large for the memory")

// Available returns the bytes that this process can have. Tests may replace it.
var Available = available

// Check returns an error, which says what needs so many bytes and what to do, if they are not to be had.
func Check(need float64, what, remedy string) error {
	if have := Available(); need > have {
		return fmt.Errorf("%w: %s may need %.1f GB of memory, and this process can have %.1f GB; %s", ErrTooLarge, what, need/1e9, have/1e9, remedy)
	}
	return nil
}
