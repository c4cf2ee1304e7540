//go:build race

package pcn

func init() { underRace = true }
