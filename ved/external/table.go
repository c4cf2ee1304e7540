package external

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/go-uq/gouq/ved/runs"
)

const maxTableBytes = 16 << 20

var errLargeTable = fmt.Errorf("flooded its output: %s is over %d MiB", outputsName, maxTableBytes>>20)

func writeInputs(path string, inputs runs.Row) error {
	values := make([]string, len(inputs.Values))
	for j, value := range inputs.Values {
		values[j] = strconv.FormatFloat(value, 'g', -1, 64)
	}
	var text bytes.Buffer
	if err := errors.Join(csv.NewWriter(&text).WriteAll([][]string{inputs.Names, values}), os.WriteFile(path, text.Bytes(), 0o666)); err != nil {
		return runs.Halt(err)
	}
	return nil
}

// outputTable reads the outputs of one command.
type outputTable struct {
	// endsLines says that the command ends its row with a line end. Only that shows
	// a file that was cut within its last number.
	endsLines atomic.Bool
}

func (t *outputTable) read(path string) (runs.Row, error) {
	switch info, err := os.Stat(path); {
	case err != nil || !info.Mode().IsRegular():
		return runs.Row{}, fmt.Errorf("no outputs: the command wrote no file %s in the folder that it ran in", outputsName)
	case info.Size() > maxTableBytes:
		return runs.Row{}, errLargeTable
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return runs.Row{}, fmt.Errorf("unreadable outputs: %w", err)
	}
	row, err := parseOutputs(text)
	switch {
	case err != nil:
		return runs.Row{}, err
	case bytes.HasSuffix(text, []byte("\n")):
		t.endsLines.Store(true)
	case t.endsLines.Load():
		return runs.Row{}, fmt.Errorf("incomplete outputs: %s stops before the end of its line", outputsName)
	}
	return row, nil
}

func parseOutputs(text []byte) (row runs.Row, err error) {
	reader := csv.NewReader(bytes.NewReader(bytes.TrimLeft(bytes.TrimSpace(text), "\ufeff# "))) // NumPy marks its header with #
	reader.FieldsPerRecord, reader.TrimLeadingSpace = -1, true
	var lines [][]string
	for len(lines) < 3 {
		line, err := reader.Read()
		if err == io.EOF {
			break
		} else if err != nil {
			return row, fmt.Errorf("unreadable outputs: %s: %w", outputsName, err)
		}
		lines = append(lines, line)
	}
	switch {
	case len(lines) == 0:
		return row, fmt.Errorf("no outputs: %s is empty", outputsName)
	case len(lines) == 1:
		return row, fmt.Errorf("incomplete outputs: %s has one line; it needs a header and a row", outputsName)
	case len(lines) > 2 || len(lines[1]) > len(lines[0]):
		return row, fmt.Errorf("unreadable outputs: %s has more than a header and one row of as many values, between commas", outputsName)
	case len(lines[1]) < len(lines[0]):
		return row, fmt.Errorf("incomplete outputs: %s has %d values for %d names", outputsName, len(lines[1]), len(lines[0]))
	}
	for j, name := range lines[0] {
		if name = strings.Join(strings.Fields(name), " "); name == "" { // the index of R and pandas
			continue
		}
		// Text is no fault in a column that is not used.
		value, err := strconv.ParseFloat(fortranExponent.Replace(strings.TrimSpace(lines[1][j])), 64)
		if err != nil && !errors.Is(err, strconv.ErrRange) {
			value = math.NaN()
		}
		row.Names, row.Values = append(row.Names, name), append(row.Values, value)
	}
	return row, nil
}

var fortranExponent = strings.NewReplacer("D", "e", "d", "e")
