package gouq

import "github.com/go-uq/gouq/internal/memory"

// CheckMemory returns an error if this process cannot have so many bytes, since Go
// cannot recover from running out of them. The error says what needs them, and the remedy.
func CheckMemory(bytes float64, what, remedy string) error { return memory.Check(bytes, what, remedy) }
