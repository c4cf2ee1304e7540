//go:build !unix

package folder

// HoldForks does nothing where there is no fork.
func HoldForks() (release func()) { return func() {} }
