package vedplot

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/internal/rng"
	"github.com/go-uq/gouq/ved/infer"
	"github.com/go-uq/gouq/ved/internal/account"
	"gonum.org/v1/plot"
)

// Report tells a model's answers in plain words: prior beside posterior, whether to
// trust them, the fit to the data, conflicts, what was left out, and how to repeat
// the run. Of many observations or QoI it shows the first, and concludes on all.
type Report struct {
	Model *infer.Model
	// First is the posterior behind the first answer, which the figures show. Nil leaves them out.
	First *infer.Posterior
	// Answers has one for each observation, and may be empty. Labels, if not nil, name them.
	// For an observation that was refused, give one with only Trust, Conclusion and Warnings.
	Answers []infer.Summary
	Labels  []string
	// Warnings and Notes are sentences of your own, to stand beside the model's.
	Warnings []string
	Notes    []string
	// Command, if not empty, is the one that repeats the run.
	Command string
	// Reword, if not nil, puts the library's sentences into your program's terms.
	Reword func(string) string
}

// NewReport returns the report on some answers of a model, or on the model alone.
func NewReport(model *infer.Model, answers ...*infer.Posterior) Report {
	r := Report{Model: model}
	for _, answer := range answers {
		if answer == nil {
			return Report{}
		}
		r.First, r.Answers = answers[0], append(r.Answers, answer.Summary())
	}
	return r
}

func (r Report) account() (*account.Account, error) {
	if r.Model == nil {
		return nil, errors.New("vedplot: the report's model or one of its answers is nil")
	}
	_, count := r.Model.Dims()
	for i, s := range r.Answers {
		refused := len(s.Mean)+len(s.Lo90) == 0 && s.Without == nil && s.Conclusion != ""
		if !refused && (len(s.Mean) != count || len(s.SD) != count || len(s.Lo90) != count || len(s.Hi90) != count) {
			return nil, fmt.Errorf("vedplot: answer %d has %d QoI, and the report's model %d; give that model's answers", i+1, len(s.Mean), count)
		}
	}
	return account.New(account.Source(r)), nil
}

// String gives the report for a terminal. It ends on what to believe.
func (r Report) String() string {
	a, err := r.account()
	if err != nil {
		return err.Error()
	}
	return a.String()
}

// AllWarnings returns those of the report, its model and its answers, each once.
func (r Report) AllWarnings() []string {
	a, err := r.account()
	if err != nil {
		return []string{err.Error()}
	}
	return a.Warnings
}

//go:embed report.html
var pageText string

// page is what report.html shows. A figure that there is none of is empty.
type page struct {
	*account.Account
	Residuals, Corner, Coverage template.URL
}

// Save writes the report as one HTML file, with no script and nothing to fetch.
func (r Report) Save(path string) error {
	a, err := r.account()
	if err != nil {
		return err
	}
	p := page{Account: a}
	if a.First >= 0 && r.First != nil {
		const cornerDraws, mostValues, cornerColumns = 4000, 1 << 21, 4
		_, classes := r.Model.Classes()
		settings := CornerSettings{Title: "Observation " + a.Observation(a.First), Names: a.Names, Classes: classes}
		draws := r.First.Sample(max(100, min(cornerDraws, mostValues/len(a.Names))), rng.NewSource(a.Report.Seed))
		if p.Corner, err = inline(settings.corner(draws, cornerColumns)); err != nil {
			return err
		}
		if sensors := r.First.Sensors(); sensors != nil {
			if p.Residuals, err = inline(Residuals(sensors, r.First.Conflicts())); err != nil {
				return err
			}
		}
	}
	if check := a.Report.Check; check != nil && a.Report.Verdict == a.Report.Ways[0].Verdict { // else it is not these answers' check
		names := a.Names
		if _, checked := check.Ranks.Dims(); checked < len(names) {
			names = nil
		}
		coverage, err := Coverage(check, names)
		if p.Coverage, err = inline(&Grid{Plots: [][]*plot.Plot{{coverage}}}, err); err != nil {
			return err
		}
	}
	layout := template.Must(template.New("report").Parse(pageText))
	if err := atomicfile.Write(path, func(w io.Writer) error { return layout.Execute(w, p) }); err != nil {
		return fmt.Errorf("vedplot: %w", err)
	}
	return nil
}

// inline returns a figure as a data URL.
func inline(grid *Grid, err error) (template.URL, error) {
	if err != nil {
		return "", err
	}
	var picture bytes.Buffer
	canvas, err := grid.render(".png")
	if err == nil {
		_, err = canvas.WriteTo(&picture)
	}
	return template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(picture.Bytes())), err
}
