// Package nn builds neural networks from layers over package autodiff.
//
// A layer holds its parameters and nothing else. What it computes goes on the
// tape of its input, so one network can serve many goroutines at once.
package nn
