package linear

// WithPriorOf returns a copy of a fit to what some offset leaves of s, with the
// covariance that the other fit found for s itself.
func (f *Fit) WithPriorOf(other *Fit) *Fit {
	whole := *f
	whole.prior = other.prior
	return &whole
}
