package forward

import "github.com/go-uq/gouq/ved"

// WithVerdict returns a copy of the model whose Skill keeps the verdict of another check, in its file too.
func (m *Model) WithVerdict(v *ved.Verdict) *Model {
	judged := *m
	judged.skill.Verdict = v
	return &judged
}
