package emulator

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/gauss"
	"github.com/go-uq/gouq/internal/mixture"
	"github.com/go-uq/gouq/ved/infer/internal/gp"
)

// draw returns a draw of the QoI for each particle. The residual of an emulated QoI
// is drawn given that of b: a joint draw is moved by the gain times its misfit.
func (l *likelihood) draw(w *mat.Dense, r *rand.Rand) *mat.Dense {
	n, _ := w.Dims()
	k := l.basis.size()
	outputs, _ := l.residual.parts[0].root.Dims()
	x, y, emulated := mat.NewDense(n, len(l.qoi), nil), l.inputs.valuesAt(w), mat.NewDense(n, max(outputs-k, 1), nil)
	s := l.scratches.Get()
	defer l.scratches.Put(s)
	for from := 0; from < n && outputs > k; from += batch {
		to := min(from+batch, n)
		l.drawEmulated(gp.Rows(emulated, from, to), gp.Rows(w, from, to), r, s)
	}
	for i := range n {
		l.assemble(x.RawRowView(i), y.RawRowView(i), emulated.RawRowView(i))
	}
	return x
}

func (l *likelihood) drawEmulated(dst, w *mat.Dense, r *rand.Rand, s *scratch) {
	n, count := dst.Dims()
	k, sizes := l.basis.size(), l.residual.sizes
	l.predict(&s.prediction, w, true, s)
	means(dst, l.means[l.observed:], &s.features, &s.Scratch)
	terms, chosen := l.terms(&s.prediction, w, s), make([]int, n)
	for i := range chosen {
		normalise(terms.RawRowView(i))
		chosen[i] = mixture.Pick(terms.RawRowView(i), r)
	}
	normal := make([]float64, k+count)
	for c, v := range l.views {
		misfits, p := l.misfits(&s.prediction, c, s), l.residual.parts[c]
		for i, term := range chosen {
			if term/len(sizes) != c {
				continue
			}
			scale, factor := min(sizes[term%len(sizes)]*s.spread[i], l.limit), math.Exp(l.logFactor(w.RawRowView(i)))
			gauss.Fill(normal, r)
			floats.Scale(math.Sqrt(scale), normal)
			pull := misfits.RawRowView(i)
			for j, variance := range v.variances {
				pull[j] = (pull[j] - floats.Dot(v.root.RawRowView(j), normal[:k]) - factor*r.NormFloat64()) * scale / (factor*factor + scale*variance)
			}
			for j := range count {
				dst.RawRowView(i)[j] += math.Sqrt(s.spread[i])*p.mean[k+j] + floats.Dot(p.root.RawRowView(k+j), normal) + floats.Dot(v.cross.RawRowView(j), pull)
			}
		}
	}
}
