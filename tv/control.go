package tv

import "math"

// These suit tomography, blurs, masks and the identity alike, as the operator is scaled.
const (
	firstPenalty   = 0.3
	overRelaxation = 1.7
	forcing        = 0.5 // the least-squares residual falls by this between ADMM steps
	firstPeriod    = 10  // ADMM steps before ρ may first change
	// The slowest patterns settle in so many iterations. At a tiny weight a tighter tolerance takes thousands, in float64.
	tighterIterations = 100
)

// control holds the step sizes, penalty and convergence of the problem in one lane.
type control struct {
	running bool
	stoppingRule
	lambda             float64
	penalty, threshold float64 // ρ and λ/ρ, as v now has them
	wantedPenalty      float64
	floor              float64 // the least y allowed

	// stale means that the residual is not that of the present y and descent.
	stale bool
	// conjugate means that the least-squares problem is still that of the last step.
	conjugate                    bool
	preconditioned               float64
	residual, residualAfterSplit float64 // squared

	primal, dual float64
	iterations   int
	lowest       float64 // the lowest residual so far
	lowestAt     int

	imbalance      float64 // the sum of the logs of rebalance's ratios
	splits, period int     // ADMM steps in that sum, and that it needs
}

// stoppingRule says when a lane has solved for its λ, or should give up.
type stoppingRule struct {
	tolerance              float64
	enough                 float64 // a looser one, which holds after tighterIterations
	primalFloor, dualFloor float64
	limit, patience        int
}

func (l *control) begin(lambda float64, rule stoppingRule) {
	l.lambda, l.stoppingRule, l.running = lambda, rule, true
	l.iterations, l.lowest, l.lowestAt = 0, math.Inf(1), 0
	l.imbalance, l.splits, l.period = 0, 0, firstPeriod
}

func (l *control) conjugation(preconditioned float64) float64 {
	before := l.preconditioned
	l.preconditioned = preconditioned
	if !l.running || l.stale || !l.conjugate || !(before > 0) {
		return 0
	}
	return preconditioned / before
}

// stepSizes returns the length of the step along p, the relaxation of the ADMM step
// (zero for none), and the factor for u that follows a change of λ or ρ. With r the
// residual and q = (AᵀA + ρKᵀK)p, it is given ⟨r, p⟩, ⟨p, q⟩, ⟨r, q⟩ and ⟨q, q⟩.
func (l *control) stepSizes(rp, pq, rq, qq float64) (step, relaxation, rescale float64) {
	if !l.running {
		return 0, 0, 1
	}
	if pq > 0 && !l.stale {
		step = rp / pq
	}
	l.conjugate = !l.stale
	if l.wantedPenalty == 0 {
		return step, 0, 1 // plain least squares
	}
	left := l.residual - 2*step*rq + step*step*qq
	if !l.stale && (left <= forcing*forcing*l.residualAfterSplit || step == 0) {
		relaxation, l.conjugate = overRelaxation, false
	}
	rescale = l.penalty / l.wantedPenalty
	threshold := l.lambda / l.wantedPenalty
	if l.threshold > 0 {
		rescale = threshold / l.threshold
	}
	l.conjugate = l.conjugate && rescale == 1
	l.penalty, l.threshold = l.wantedPenalty, threshold
	return step, relaxation, rescale
}

// checkConvergence reads lane k's sums, and stops the lane if it has converged or cannot.
func (l *control) checkConvergence(s *sums, k int) {
	if !l.running {
		return
	}
	if !l.stale {
		l.iterations++
	}
	l.residual = s.residual[k]
	l.primal = math.Sqrt(s.primal[k]) / max(math.Sqrt(s.differences[k]), l.primalFloor)
	l.dual = math.Sqrt(s.dual[k]) / max(l.penalty*math.Sqrt(s.multipliers[k]), l.dualFloor)
	if l.penalty == 0 {
		l.primal = 0
	}
	if !l.conjugate {
		l.residualAfterSplit = l.residual
		if !l.stale && l.penalty > 0 {
			l.rebalance(math.Sqrt(s.uChange[k] / s.zChange[k]))
		}
	}
	l.stale = false
	worst := max(l.primal, l.dual)
	if worst < 0.9*l.lowest {
		l.lowest, l.lowestAt = worst, l.iterations
	}
	stalled := l.iterations > 2*l.lowestAt+l.patience
	l.running = isFinite(worst) && !l.converged() && !l.exhausted() && !stalled
}

func (l *control) converged() bool {
	worst := max(l.primal, l.dual)
	return worst <= l.tolerance || l.iterations >= tighterIterations && worst <= l.enough
}

func (l *control) exhausted() bool { return l.limit > 0 && l.iterations >= l.limit }

// rebalance takes the ratio of the last step's change in u to that in z, and moves
// ρ to even them out. It does so ever more rarely, as ADMM converges for a fixed ρ.
// The residuals would mislead: the dual one includes what conjugate gradients left,
// which a lower ρ only makes worse.
func (l *control) rebalance(ratio float64) {
	if math.IsNaN(ratio) {
		return
	}
	l.imbalance += math.Log(min(max(ratio, 1e-3), 1e3))
	l.splits++
	if l.splits < l.period {
		return
	}
	mean := l.imbalance / float64(l.splits)
	if math.Abs(mean) > math.Log(1.5) {
		l.wantedPenalty = min(max(l.penalty*math.Exp(mean/2), 1e-14), 1e8)
	}
	l.imbalance, l.splits, l.period = 0, 0, l.period+1+l.period/4
}
