package train

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"

	"github.com/go-uq/gouq/internal/safetensors"
)

// upgradeForward turns a forward checkpoint of version 1 into one of version 2,
// which follows the same recipe in the layout that the VED's have.
func upgradeForward(file *safetensors.File) (h header, err error) {
	var old struct {
		Job  string
		Runs []struct {
			State
			Losses []float64
		}
	}
	if err := json.Unmarshal(file.Description, &old); err != nil {
		return h, err
	}
	file.Version = 2
	h.Data, h.Settings, _ = strings.Cut(old.Job, ", ")
	for id, r := range old.Runs {
		r.Epoch, r.Initial, r.Best = len(r.Losses), math.MaxFloat32, math.MaxFloat32
		for i, loss := range r.Losses {
			r.History = append(r.History, Epoch{HeldOutLoss: loss})
			if loss < r.Best {
				r.Best, r.BestEpoch = loss, i+1
			}
		}
		h.Runs = append(h.Runs, r.State)
		prefix := fmt.Sprintf("run%d.", id)
		for from, to := range map[string]string{"mean": "adam.mean", "square": "adam.square", "bases": "soap.bases"} {
			file.Tensors[prefix+to] = file.Tensors[prefix+from]
		}
	}
	return h, nil
}
