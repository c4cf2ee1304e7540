package conflict

import (
	"errors"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved/internal/archive"
)

var format = safetensors.Format{Name: "gouq-conflict-test", Version: 1}

// Write writes one safetensors file.
func (d *Detector) Write(w io.Writer) error {
	a, precision := archive.NewWriter(format.Version), d.precision.RawMatrix().Data
	d.transfer(a, len(d.mean), &precision)
	return archive.Write(w, format, d.description, a)
}

// Read returns the detector that Write wrote, for observations of the given length.
func Read(r io.Reader, length int) (*Detector, error) {
	d := new(Detector)
	a, err := archive.Read(r, format, &d.description)
	if err != nil {
		return nil, err
	}
	if d.patterns, err = patterns(d.Sensors, length); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(d.patterns, func(p pattern) bool { return p.columns == nil }) || slices.ContainsFunc(d.Sensors, func(s Sensor) bool { return len(s.Columns) == 0 }) {
		return nil, errors.New("its sensors do not match the values")
	}
	var precision []float64
	if d.transfer(a, length, &precision); a.Err() != nil {
		return nil, a.Err()
	}
	d.precision = mat.NewDense(length, length, precision)
	return d, nil
}

func (d *Detector) transfer(a archive.Archive, length int, precision *[]float64) {
	a.Finite("mean", &d.mean, length)
	a.Finite("unit", &d.unit, length)
	a.Finite("noise", &d.noise, length)
	a.Finite("scales", &d.scales, len(d.patterns))
	a.Finite("precision", precision, length, length)
}
