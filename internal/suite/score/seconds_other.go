//go:build !unix

package main

import "time"

var started = time.Now()

// seconds returns the time on the clock, in place of the processor's.
func seconds() float64 { return time.Since(started).Seconds() }
