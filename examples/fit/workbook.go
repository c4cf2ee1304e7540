package main

import "github.com/go-uq/gouq/examples/fit/xlsx"

// workbook reads .xlsx files for package dataset.
type workbook = xlsx.Reader
