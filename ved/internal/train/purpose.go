package train

import "context"

// Purpose is what package infer tells ved.Fit and forward.Fit beside their settings.
// It travels in the context, as no user may give it.
type Purpose struct {
	// Unchecked leaves the check of calibration to the caller.
	Unchecked bool
	// AllPairs has networks learn from the held-out pairs too, once those have decided
	// for how long. They are then no test of the model, and its skill is that from before.
	AllPairs bool
	// Design, if not nil, is where a search notes the name of the design that won its trials.
	// If it finds one there that it can build, it trains that without trials.
	Design *string
}

type purposeKey struct{}

// Given returns the design that needs no trials, or "".
func (p Purpose) Given() string {
	if p.Design == nil {
		return ""
	}
	return *p.Design
}

// Note records the design that won.
func (p Purpose) Note(design string) {
	if p.Design != nil {
		*p.Design = design
	}
}

// WithPurpose returns the context for a fit.
func WithPurpose(ctx context.Context, p Purpose) context.Context {
	return context.WithValue(ctx, purposeKey{}, p)
}

// PurposeOf returns the purpose of a fit, which is zero for a user's.
func PurposeOf(ctx context.Context) Purpose {
	p, _ := ctx.Value(purposeKey{}).(Purpose)
	return p
}
