package tabular

import (
	"math"
	"testing"
)

func TestTable(t *testing.T) {
	table := New("method", "R²", "n")
	table.Row("VED", 0.51234, 10)
	table.Row("prior", math.NaN(), 12345.6)
	table.Row("odd", 1.5e-12, NumberTo(1e9+0.25, 1))
	const want = `method        R²              n
------  --------  -------------
VED        0.512             10
prior        n/a          12346
odd     1.50e-12  1000000000.25
`
	if got := table.String(); got != want {
		t.Errorf("got\n%s", got)
	}
}
