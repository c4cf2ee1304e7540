// Package pairing makes pairs of the rows of two arrays, or of the columns of one.
package pairing

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/go-uq/gouq/ved/dataset/internal/array"
	"github.com/go-uq/gouq/ved/internal/naming"
)

// ErrSameValues is dataset.ErrSameValues.
var ErrSameValues = errors.New("hold the same values")

// Join pairs rows by the labels that b and x share, or else by position.
func Join(b, x *array.Array) (*Pairs, error) {
	p := &Pairs{B: array.View{Array: b}, X: array.View{Array: x}}
	for _, step := range []func() error{p.checkIgnored, p.pairRows, p.checkEcho} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// Pairs is two views whose rows belong together.
type Pairs struct {
	B, X     array.View
	Notes    []string
	Unpaired int
	byLabel  bool // labels decided, or were at fault
}

func (p *Pairs) notef(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

func (p *Pairs) paths() string { return p.B.Array.Path + " and " + p.X.Array.Path }

// checkIgnored refuses a misspelt name, which would leave its column in the data.
func (p *Pairs) checkIgnored() error {
	for _, pattern := range p.B.Array.Unmatched {
		if slices.Contains(p.X.Array.Unmatched, pattern) {
			return fmt.Errorf("%s have no column %q to ignore", p.paths(), pattern)
		}
	}
	return nil
}

func (p *Pairs) pairByPosition() error {
	const gapAdvice = "; empty rows are skipped (%s, line %d), so write NaN where one stands for missing values"
	b, x := p.B.Array, p.X.Array
	if b.Rows != x.Rows {
		fewer, advice := b, ""
		if x.Rows < b.Rows {
			fewer = x
		}
		if fewer.Gaps != nil {
			advice = fmt.Sprintf(gapAdvice, fewer.Path, fewer.Gaps[0].Line)
		}
		return fmt.Errorf("%s has %d rows but %s has %d; give one pair in each row of both, or start both with a column of labels%s", b.Path, b.Rows, x.Path, x.Rows, advice)
	}
	// Equal counts hide the shift if each file lost a different row.
	if len(b.Gaps) == len(x.Gaps) {
		for k, g := range b.Gaps {
			if g.Row != x.Gaps[k].Row {
				return fmt.Errorf("%s have empty rows in different places, so their rows may not be pairs"+gapAdvice+", or remove them", p.paths(), b.Path, g.Line)
			}
		}
	}
	return nil
}

// checkEcho refuses an x that is b again, and notes a QoI that is also observed.
func (p *Pairs) checkEcho() error {
	const compared = 1000
	pairs, length := p.B.Dims()
	_, count := p.X.Dims()
	bNames, xNames := naming.NewIndex(p.B.Names()), p.X.Names()
	twins := map[int]int{} // the column of b that has equalled each QoI of the same name
	for k, name := range xNames {
		if found := bNames.Find(name); found != nil {
			twins[k] = found[0]
		}
	}
	bClasses, xClasses := array.Pick(p.B, p.B.Array.Classes), array.Pick(p.X, p.X.Array.Classes)
	same := length == count
	var b, x []float64
	if same || len(twins) > 0 {
		b, x = make([]float64, length), make([]float64, count)
	}
	for i := 0; i < pairs && (same || len(twins) > 0 && i < compared); i++ {
		if err := errors.Join(p.B.Row(b, i), p.X.Row(x, i)); err != nil {
			return err
		}
		same = same && slices.EqualFunc(b, x, equalOrMissing)
		for k, j := range twins {
			if equalOrMissing(b[j], x[k]) {
				continue
			}
			if bClasses != nil && xClasses != nil && bClasses[j] != nil && xClasses[k] != nil && !p.byLabel {
				return fmt.Errorf("%s both have words in a column %q, but not row for row, so their rows may not be pairs; give each row a label of its own, or else rename one of the columns", p.paths(), xNames[k])
			}
			delete(twins, k)
		}
	}

	from, to := p.B.Array.Origin, p.X.Array.Origin
	oneArray := os.SameFile(from.File, to.File) && from.Member == to.Member
	switch {
	case same && oneArray && from.Member != "":
		return fmt.Errorf("b and x %w, as both are %q in %s; give the QoI in another array, sheet or file", ErrSameValues, from.Member, p.X.Array.Path)
	case same && (oneArray || pairs >= array.TooManyForChance):
		return fmt.Errorf("%s %w, so a model would only echo its input; give the observations as b and the QoI as x", p.paths(), ErrSameValues)
	}
	var echoed []string
	for k, name := range xNames {
		if _, ok := twins[k]; ok {
			echoed = append(echoed, name)
		}
	}
	if echoed != nil {
		p.notef("%s both hold %s, so the answer for that will only echo the observation", p.paths(), naming.List(echoed))
	}
	return nil
}

func equalOrMissing(u, v float64) bool { return u == v || math.IsNaN(u) && math.IsNaN(v) }
