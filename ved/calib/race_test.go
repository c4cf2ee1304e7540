//go:build race

package calib

func init() { underRace = true }
