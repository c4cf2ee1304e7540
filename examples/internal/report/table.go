package report

import "github.com/go-uq/gouq/internal/tabular"

// Table is a small table of results.
type Table = tabular.Table

// The examples write tables and numbers as the library's reports do.
var (
	NewTable = tabular.New
	Number   = tabular.Number
	NumberTo = tabular.NumberTo
)
