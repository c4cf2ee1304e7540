package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/infer"
)

// load reuses a trained model.
func (a *analysis) load(context.Context) error {
	whole, err := infer.Load(a.modelPath)
	if err != nil {
		return err
	}
	a.model = whole
	if ways := a.ways(whole.Direct() == nil || whole.Direct().KnownNoise() != nil); ways != nil {
		if a.model, err = whole.Using(ways...); err != nil {
			return err
		}
	}
	if err := a.readObservations(a.model); err != nil {
		return err
	}
	if err := a.joinTrainedResults(); err != nil {
		return err
	}
	if sameContent(a.modelPath, a.path(modelFile)) && a.refine != "no" && !exists(a.path(refinedFile)) {
		err = a.saveRefined()
	}
	a.describe(a.model.Report())
	return err
}

// ways returns those that -way or -refine allow, or nil for all.
func (o *options) ways(knownNoise bool) []string {
	switch {
	case o.refine == "yes":
		return []string{"refined"}
	case o.refine == "no" && knownNoise:
		return []string{"ridge", "direct"}
	case o.refine == "no":
		return []string{"direct"}
	}
	return o.settings.Ways
}

// describe puts a report into the summary, in place of any earlier one.
func (a *analysis) describe(r *infer.Report) {
	if a.report != nil {
		a.warnings = slices.DeleteFunc(a.warnings, func(w string) bool {
			return slices.ContainsFunc(a.report.Warnings, func(old string) bool { return printed(old)+"." == w })
		})
	}
	a.report = r
	bNames, _ := a.model.Names()
	for i := range r.Notes {
		r.Notes[i] = printed(r.Notes[i])
	}
	for _, warning := range r.Warnings {
		a.warnf("%s.", printed(warning))
	}
	a.summary.Set("b_names", bNames)
	a.summary.Set("names", qoiNames(a.model))
	if _, classes := a.model.Classes(); classes != nil {
		a.summary.Set("classes", classes)
	}
	a.summary.Set("kinds", a.model.Kinds())
	a.summary.Set("notes", r.Notes)
	a.summary.Set("posterior", r.Way)
	a.summary.Set("ways", r.Ways)
	a.summary.Set("prior", r.Prior)
	a.summary.Set("budget", r.Budget)
	a.summary.Set("refined.reason", r.Reason)
	if len(r.LeftOut) > 0 {
		a.summary.Set("left_out", r.LeftOut)
	}
	if r.Verdict != nil {
		a.summary.Set("calibration", r.Verdict)
	}
	if direct := a.model.Direct(); direct != nil {
		skill := direct.Skill()
		a.summary.Set("held_out.r2", skill.R2)
		a.summary.Set("held_out.nll", skill.NLL)
		a.summary.Set("held_out.least_squares_nll", skill.LeastSquaresNLL)
		a.summary.Set("held_out.prior_nll", skill.PriorNLL)
	}
	if refined := a.model.Refined(); refined != nil {
		a.summary.Set("refined.model", refined.String())
		a.summary.Set("refined.skill", refined.Skill())
	}
	if k := slices.IndexFunc(r.Ways, func(s infer.Standing) bool { return s.Way == "direct" }); k >= 0 && r.Way == "refined" {
		a.summary.Set("refined.direct_calibration", r.Ways[k].Verdict)
	}
}

func qoiNames(model *infer.Model) []string {
	_, names := model.Names()
	_, count := model.Dims()
	return numbered(names, "x", count)
}

// numbered returns the names, or else so many numbered ones.
func numbered(names []string, letter string, count int) []string {
	for len(names) < count {
		names = append(names, fmt.Sprint(letter, len(names)+1))
	}
	return names
}
