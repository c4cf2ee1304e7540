package dataset

import (
	"fmt"
	"strconv"
	"strings"
)

// Part is part K of N of a set, counted from 0: shards K, K+N, K+2N and so on.
// A *Part is a [flag.Value], and N stays 0 if the flag is not given.
type Part struct{ K, N int }

// Set parses "K/N".
func (p *Part) Set(text string) error {
	before, after, _ := strings.Cut(text, "/")
	k, errK := strconv.Atoi(strings.TrimSpace(before))
	n, errN := strconv.Atoi(strings.TrimSpace(after))
	if errK != nil || errN != nil {
		return fmt.Errorf("dataset: part %q is not of the form K/N, such as 0/4", text)
	}
	if err := (Part{k, n}).check(); err != nil {
		return err
	}
	*p = Part{k, n}
	return nil
}

// String returns "K/N", or "" for the zero Part.
func (p Part) String() string {
	if p == (Part{}) {
		return ""
	}
	return fmt.Sprintf("%d/%d", p.K, p.N)
}

func (p Part) check() error {
	if p.K < 0 || p.K >= p.N {
		return fmt.Errorf("dataset: there is no part %d/%d; K/N needs 0 ≤ K < N, as parts are counted from 0", p.K, p.N)
	}
	return nil
}
