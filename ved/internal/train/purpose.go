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
}

type purposeKey struct{}

// WithPurpose returns the context for a fit.
func WithPurpose(ctx context.Context, p Purpose) context.Context {
	return context.WithValue(ctx, purposeKey{}, p)
}

// PurposeOf returns the purpose of a fit, which is zero for a user's.
func PurposeOf(ctx context.Context) Purpose {
	p, _ := ctx.Value(purposeKey{}).(Purpose)
	return p
}
