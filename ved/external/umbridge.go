package external

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/go-uq/gouq/ved/external/internal/umbridge"
	"github.com/go-uq/gouq/ved/runs"
)

// UMBridge returns the simulator that asks a server of the UM-Bridge protocol 1.0.
// An empty model means the server's only one, and config is a JSON object or empty.
//
// The inputs fill the model's input vectors in order. Its outputs are named out1,
// out2 and so on, through all its output vectors.
func UMBridge(ctx context.Context, url, model, config string) (runs.Simulator, error) {
	client, err := umbridge.Dial(ctx, url, model, config)
	if err != nil {
		return runs.Simulator{}, fmt.Errorf("external: UM-Bridge: %w", err)
	}
	outputs := make([]string, client.Outputs)
	for j := range outputs {
		outputs[j] = fmt.Sprint("out", j+1)
	}
	return runs.Simulator{
		Outputs:     slices.Clone(outputs),
		Fingerprint: client.String(),
		CheckInputs: func(names []string) error {
			if len(names) != client.Inputs {
				return fmt.Errorf("there are %d inputs, but the %v takes %d", len(names), client, client.Inputs)
			}
			return nil
		},
		Run: func(ctx context.Context, r runs.Request) (runs.Row, error) {
			values, err := client.Evaluate(ctx, r.Inputs.Values)
			if errors.Is(err, umbridge.ErrUnavailable) {
				err = runs.Halt(err)
			}
			return runs.Row{Names: outputs, Values: values}, err
		},
	}, nil
}
