package runs

import (
	"encoding/json"
	"errors"
	"io"
	"time"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/internal/safetensors"
)

// record is a run that has ended.
type record struct {
	inputs, outputs []float64
	Outputs         []string `json:"outputs,omitempty"`
	// Error is that of the simulator. A run without one may still lack a value that is needed.
	Error string `json:"error,omitempty"`
	// Timeout is the limit that ended the run, if one did.
	Timeout time.Duration `json:"timeout_ns,omitempty"`
}

var recordFormat = safetensors.Format{Name: "gouq-run", Version: 1}

func (r *record) save(path string) error {
	description, err := json.Marshal(r)
	if err != nil {
		return err
	}
	tensors := map[string]safetensors.Tensor{"inputs": {Shape: []int{len(r.inputs)}, F64: r.inputs}}
	if len(r.outputs) > 0 {
		tensors["outputs"] = safetensors.Tensor{Shape: []int{len(r.outputs)}, F64: r.outputs}
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		return recordFormat.Write(w, safetensors.File{Description: description, Tensors: tensors})
	})
}

func loadRecord(path string) (*record, error) {
	file, err := recordFormat.Load(path)
	if err != nil {
		return nil, err
	}
	r := &record{inputs: file.Tensors["inputs"].F64, outputs: file.Tensors["outputs"].F64}
	if err := json.Unmarshal(file.Description, r); err != nil {
		return nil, err
	}
	if len(r.Outputs) != len(r.outputs) {
		return nil, errors.New("its outputs and their names differ in number")
	}
	return r, nil
}
