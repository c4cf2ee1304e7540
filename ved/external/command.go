package external

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/go-uq/gouq/ved/external/internal/folder"
	"github.com/go-uq/gouq/ved/runs"
)

const (
	inputsName  = "inputs.csv"
	outputsName = "outputs.csv"
)

// Command returns the simulator that runs a line of the shell. The run's folder holds
// inputs.csv, a header and one row, and the command leaves outputs.csv there in the
// same form. It also holds a copy of what is in modelFolder, unless that is empty.
//
// A word of the line may name a file relative to the current directory, as in
// "python3 model.py".
func Command(line, modelFolder string) (runs.Simulator, error) {
	sim, err := command(line, modelFolder)
	if err != nil {
		return sim, fmt.Errorf("external: %w", err)
	}
	return sim, nil
}

func command(line, modelFolder string) (sim runs.Simulator, err error) {
	if strings.TrimSpace(line) == "" {
		return sim, errors.New("the command is empty")
	}
	p, own := &program{files: new(folder.Folder)}, []string{inputsName, outputsName}
	if modelFolder != "" {
		if p.files, err = folder.List(modelFolder, own); err != nil {
			return sim, fmt.Errorf("the model's folder: %w", err)
		}
	}
	if err := p.add(line, ".", own); err != nil {
		return sim, err
	}
	table := new(outputTable)
	sim.Fingerprint = p.fingerprint
	sim.Run = func(ctx context.Context, r runs.Request) (runs.Row, error) {
		path := filepath.Join(r.Dir, outputsName)
		ctx, cancel := context.WithCancelCause(ctx)
		defer cancel(nil)
		go watchSize(ctx, path, cancel)
		if err := p.run(ctx, r, func() error { return writeInputs(filepath.Join(r.Dir, inputsName), r.Inputs) }); err != nil {
			return runs.Row{}, err
		}
		return table.read(path)
	}
	sim.Files, err = p.files.Digests()
	return sim, err
}

// watchSize stops a run before its outputs fill the disk.
func watchSize(ctx context.Context, path string, cancel func(error)) {
	for tick := time.Tick(100 * time.Millisecond); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
			if info, err := os.Stat(path); err == nil && info.Size() > maxTableBytes {
				cancel(errLargeTable)
			}
		}
	}
}
