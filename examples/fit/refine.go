package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/calib"
	"github.com/go-uq/gouq/ved/forward"
)

// The values of -refine.
const refineAuto, refineYes, refineNo = "auto", "yes", "no"

// mostRefined is the most observations that are refined unasked, at up to a second each.
const mostRefined = 500

// refinement is the forward density of a run, and whether its posteriors are the answers.
type refinement struct {
	model *forward.Model // nil if there is none
	used  bool
	// lack says why there is no model.
	lack error
}

// learnForward fits the forward density. A failure costs no direct model.
func (a *analysis) learnForward(ctx context.Context, model *ved.Model, data ved.Data) {
	if a.refine == refineNo {
		return
	}
	defer a.summary.Time("refine")()
	bar := cli.NewBar(a.stderr, "refining")
	defer bar.Close()
	a.refined.model, a.refined.lack = forward.Fit(ctx, data, model, forward.Settings{
		Seed: a.seed, Epochs: a.epochs, Checkpoint: a.path(refinedCheckpointFile),
		Progress: func(p forward.Progress) {
			bar.Note("%s", p.Stage)
			bar.Set(p.Done, p.Total)
		},
	})
	if a.refined.lack != nil && !errors.Is(a.refined.lack, forward.ErrUnsuited) {
		a.warnf("the forward density could not be learned: %v.", a.refined.lack)
	}
}

// saveForward writes the forward density beside the model.
func (a *analysis) saveForward() error {
	if a.refined.model == nil {
		return nil
	}
	if err := a.refined.model.Save(a.path(refinedFile)); err != nil {
		return err
	}
	os.Remove(a.path(refinedCheckpointFile)) // a stale one is refused, never used
	return nil
}

// loadForward reads the forward density that was saved beside -model, if it belongs to it.
func (a *analysis) loadForward(model *ved.Model) error {
	if a.refine == refineNo {
		return nil
	}
	name := refinedFile
	if number, ok := strings.CutPrefix(filepath.Base(a.model), "model-"); ok {
		name = "refined-" + number
	}
	path := filepath.Join(filepath.Dir(a.model), name)
	if !exists(path) {
		a.refined.lack = fmt.Errorf("there is no %s beside the model", name)
		return nil
	}
	loaded, err := forward.Load(path)
	switch {
	case err != nil:
		return fmt.Errorf("%w; remove it, or give -refine no", err)
	case !sameModel(loaded.Direct(), model):
		a.refined.lack = fmt.Errorf("%s belongs to another model", path)
		return nil
	}
	a.refined.model = loaded
	if exists(a.path(refinedFile)) || !sameContent(a.model, a.path(modelFile)) {
		return nil
	}
	return copyFile(path, a.path(refinedFile))
}

func sameModel(one, other *ved.Model) bool {
	var first, second bytes.Buffer
	return one.Write(&first) == nil && other.Write(&second) == nil && bytes.Equal(first.Bytes(), second.Bytes())
}

// choosePosterior decides which posterior answers, says why, and records its verdict.
func (a *analysis) choosePosterior(model *ved.Model, observed *observations) error {
	r := &a.refined
	if r.model != nil && observed != nil && !allFinite(observed) {
		r.model, r.lack = nil, errors.New("the observations have gaps")
	}
	if r.lack != nil && a.refine == refineYes {
		return fmt.Errorf("-refine yes cannot be met: %w", r.lack)
	}
	reason, verdict, kind := a.weighRefinement(observed), model.Verdict(), "direct"
	if r.used {
		a.summary.Set("refined.direct_calibration", verdict)
		verdict, kind = r.model.Skill().Verdict, "refined"
	}
	fmt.Fprintf(a.stdout, "\nThe answers are the %s posterior's. %s\n", kind, reason)
	if r.used && model.Verdict() != nil && model.Verdict().Verdict != calib.Calibrated.String() {
		fmt.Fprintln(a.stdout, "The verdict above concerns the direct posterior, not these answers.")
	}
	a.summary.Set("posterior", kind)
	a.summary.Set("refined.reason", reason)
	switch {
	case verdict != nil:
		a.recordVerdict(verdict)
	case r.used:
		a.summary.Set("calibration", nil)
		a.warnf("the refined posterior shows no gain, so its calibration was not checked.")
	}
	return nil
}

// weighRefinement sets whether the refined posterior is used, and returns the reason.
func (a *analysis) weighRefinement(observed *observations) (reason string) {
	r := &a.refined
	switch {
	case r.lack != nil:
		return fmt.Sprintf("It cannot be refined: %s.", strings.TrimPrefix(r.lack.Error(), "forward: "))
	case r.model == nil:
		return "That is what -refine no asks for."
	}
	skill := r.model.Skill()
	a.summary.Set("refined.model", r.model.String())
	a.summary.Set("refined.skill", skill)
	switch {
	case a.refine == refineYes:
		r.used = true
		return "That is what -refine yes asks for. " + skill.String()
	case skill.Better() && observed != nil && observed.RawMatrix().Rows > mostRefined:
		return fmt.Sprintf("%v But it takes up to a second for each observation; give -refine yes for more than %d.", skill, mostRefined)
	}
	r.used = skill.Better()
	return skill.String()
}
