package ved

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/internal/safetensors"
)

var checkpointFormat = safetensors.Format{Name: "gouq-ved-checkpoint", Version: 1}

// checkpointHeader is the JSON part of a checkpoint.
type checkpointHeader struct {
	Data     string     `json:"data"`
	Settings string     `json:"settings"`
	Runs     []runState `json:"runs"`
}

// checkpoint saves and restores the runs of a Fit. A nil one does nothing.
type checkpoint struct {
	path   string
	frames []*frame
	header checkpointHeader
	loaded archive
	due    time.Time
}

// openCheckpoint reads the checkpoint of c's settings, if there is one, and
// gives the frames the saved numbers, which another processor would round differently.
func openCheckpoint(c *corpus, frames []*frame) (*checkpoint, error) {
	if c.settings.Checkpoint == "" {
		return nil, nil
	}
	k := &checkpoint{path: c.settings.Checkpoint, frames: frames}
	var err error
	k.header.Data = fmt.Sprintf("%d pairs of %d and %d values, shape %v, digest %016x", c.data.Len(), c.B, c.X, c.Shape, c.digest)
	if k.header.Settings, err = describeSettings(c); err != nil {
		return nil, err
	}
	file, err := checkpointFormat.Load(k.path)
	if errors.Is(err, fs.ErrNotExist) {
		return k, k.save(nil, true) // a path that cannot be written fails now, not later
	}
	var saved checkpointHeader
	if err == nil {
		err = json.Unmarshal(file.Description, &saved)
	}
	switch {
	case err != nil:
	case saved.Settings != k.header.Settings:
		err = fmt.Errorf("it was made with other settings (%s)", differences(saved.Settings, k.header.Settings))
	case saved.Data != k.header.Data:
		err = fmt.Errorf("it was made with other data (%s, not %s)", saved.Data, k.header.Data)
	default:
		k.header, k.loaded = saved, archive{tensors: file.Tensors}
		err = k.transferFrames(&k.loaded)
	}
	return k, k.refusal(err)
}

func (k *checkpoint) transferFrames(a *archive) error {
	for i, f := range k.frames {
		a.prefix = fmt.Sprintf("frame%d.", i)
		if err := f.transfer(a); err != nil {
			return err
		}
	}
	return nil
}

func (k *checkpoint) refusal(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("checkpoint %s: %w; remove it or name another file to start afresh", k.path, err)
}

// differences returns the words of saved that current lacks.
func differences(saved, current string) string {
	kept := strings.Fields(current)
	return strings.Join(slices.DeleteFunc(strings.Fields(saved), func(word string) bool { return slices.Contains(kept, word) }), " ")
}

// describeSettings lists the settings that decide the result.
func describeSettings(c *corpus) (string, error) {
	s, hash := c.settings, sha256.New()
	fmt.Fprint(hash, c.bounds)
	if s.Network != nil {
		w := weights{}
		spec, err := w.describe(sequence{s.Network.Encoder, s.Network.Decoder}, "network")
		if err != nil {
			return "", err
		}
		fmt.Fprint(hash, spec)
		for _, name := range slices.Sorted(maps.Keys(w)) {
			fmt.Fprint(hash, w[name].Shape, w[name].Data)
		}
	}
	return fmt.Sprintf("Seed=%d Noise=%t Objective=%v Decoder=%v Latents=%d LatentDraws=%d Eta=%g Members=%d Epochs=%d BatchSize=%d Rate=%g HoldOut=%g Bounds+Network=%.8x",
		s.Seed, s.Noise != nil, s.Objective, s.Decoder, s.Latents, s.LatentDraws, s.Eta, s.Members, s.Epochs, s.BatchSize, s.Rate, s.HoldOut, hash.Sum(nil)), nil
}

// arrays names every array that a run changes.
func (r *run) arrays(id int) map[string][]float32 {
	prefix := fmt.Sprintf("run%d.", id)
	all := map[string][]float32{prefix + "adam.mean": r.adam.State().Mean, prefix + "adam.square": r.adam.State().Square}
	for role, n := range map[string]*network{"live.": r.live, "average.": r.average, "best.": r.best} {
		for name, p := range n.weights {
			all[prefix+role+name] = p.Data
		}
	}
	return all
}

func (k *checkpoint) restore(r *run, id int) error {
	if k == nil || id >= len(k.header.Runs) {
		return nil
	}
	for name, values := range r.arrays(id) {
		saved := k.loaded.tensors[name].F32
		if len(saved) != len(values) {
			return k.refusal(fmt.Errorf("its %s has %d values, not %d", name, len(saved), len(values)))
		}
		copy(values, saved)
	}
	r.runState = k.header.Runs[id]
	r.adam.State().Steps = r.Steps
	return nil
}

// save writes the runs if that is due, or if now is set. Saves are spaced so
// that they take a twentieth of the time at most; the result does not depend on it.
func (k *checkpoint) save(runs []*run, now bool) error {
	start := time.Now()
	if k == nil || !now && start.Before(k.due) {
		return nil
	}
	header, a := k.header, newArchive()
	header.Runs = nil
	for id, r := range runs {
		r.Steps = r.adam.State().Steps
		header.Runs = append(header.Runs, r.runState)
		for name, values := range r.arrays(id) {
			a.tensors[name] = safetensors.Tensor{Shape: []int{len(values)}, F32: values}
		}
	}
	description, err := json.Marshal(header)
	if err = errors.Join(err, k.transferFrames(a)); err == nil {
		err = atomicfile.Write(k.path, func(w io.Writer) error {
			return checkpointFormat.Write(w, safetensors.File{Description: description, Tensors: a.tensors})
		})
	}
	if err != nil {
		return fmt.Errorf("saving checkpoint %s: %w", k.path, err)
	}
	if len(runs) > 0 {
		k.due = start.Add(20 * time.Since(start))
	}
	return nil
}
