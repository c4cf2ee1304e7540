package train

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-uq/gouq/internal/atomicfile"
	"github.com/go-uq/gouq/internal/safetensors"
	"github.com/go-uq/gouq/ved/internal/archive"
	"github.com/go-uq/gouq/ved/internal/recipe"
)

// The formats of checkpoints. They differ only in name.
var (
	DirectFormat  = safetensors.Format{Name: "gouq-ved-checkpoint", Version: recipe.Version}
	ForwardFormat = safetensors.Format{Name: "gouq-forward-checkpoint", Version: recipe.Version}
)

// header is the JSON part of a checkpoint.
type header struct {
	Data     string                     `json:"data"`
	Settings string                     `json:"settings"`
	Runs     []State                    `json:"runs"`
	Parts    map[string]json.RawMessage `json:"parts,omitempty"`
}

// Checkpoint saves and restores the runs of a fit. A nil one does nothing.
type Checkpoint struct {
	path   string
	format safetensors.Format
	file   safetensors.File // with no description if it is new
	saved  header

	transfer func(archive.Archive)
	states   []*State
	loops    []*loop
	due      time.Time
}

// Open reads the checkpoint at path, if there is one. It returns nil for an empty path.
func Open(path string, format safetensors.Format) (k *Checkpoint, err error) {
	if path == "" {
		return nil, nil
	}
	k = &Checkpoint{path: path, format: format}
	switch k.file, err = format.Load(path); {
	case errors.Is(err, fs.ErrNotExist):
		k.file, err = safetensors.File{Version: format.Version}, nil
	case err == nil && format == ForwardFormat && k.file.Version == 1:
		k.saved, err = upgradeForward(&k.file)
	case err == nil:
		err = json.Unmarshal(k.file.Description, &k.saved)
	}
	return k, k.refusal(err)
}

// Edition returns the recipe that the fit has to follow.
func (k *Checkpoint) Edition() recipe.Edition {
	if k == nil {
		return recipe.Edition{}
	}
	return recipe.EditionOf(k.file.Version)
}

// Claim refuses a checkpoint of other data or settings, which are words of the form
// name=value. Transfer, if not nil, moves what the fit keeps beside its runs.
func (k *Checkpoint) Claim(data, settings string, transfer func(archive.Archive)) error {
	if k == nil {
		return nil
	}
	k.transfer = transfer
	switch {
	case k.file.Description == nil:
		k.saved.Data, k.saved.Settings = data, settings
		return k.save() // a path that cannot be written fails now, not later
	case k.saved.Settings != settings:
		return k.refusal(fmt.Errorf("it was made with other settings (%s, not %s)", wordsBeyond(k.saved.Settings, settings), wordsBeyond(settings, k.saved.Settings)))
	case k.saved.Data != data:
		return k.refusal(fmt.Errorf("it was made with other data (%s, not %s)", k.saved.Data, data))
	}
	a := archive.NewReader(k.file)
	if a.Descriptions = k.saved.Parts; transfer != nil {
		transfer(a)
	}
	return k.refusal(a.Err())
}

func (k *Checkpoint) refusal(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("checkpoint %s: %w; remove it or name another file to start afresh", k.path, err)
}

var setting = regexp.MustCompile(`(\[[^]]*\]|\S)+`)

// wordsBeyond returns the settings that other lacks. One at its default may go unnamed.
func wordsBeyond(settings, other string) string {
	shared := setting.FindAllString(other, -1)
	own := slices.DeleteFunc(setting.FindAllString(settings, -1), func(word string) bool { return slices.Contains(shared, word) })
	return cmp.Or(strings.Join(own, " "), "the defaults")
}

// arrays names every array that run number id changes.
func (l *loop) arrays(id int) map[string][]float32 {
	prefix := fmt.Sprintf("run%d.", id)
	all := map[string][]float32{prefix + "adam.mean": l.moments.Mean, prefix + "adam.square": l.moments.Square}
	if l.bases != nil {
		all[prefix+"soap.bases"] = l.bases
	}
	for k, name := range slices.Sorted(maps.Keys(l.task.Parameters())) {
		all[prefix+"live."+name], all[prefix+"average."+name], all[prefix+"best."+name] = l.live[k], l.average[k], l.best[k]
	}
	return all
}

// track adds a new run to those that are saved, and gives it the state of the
// saved run in its place, if there is one.
func (k *Checkpoint) track(s *State, l *loop) error {
	if k == nil {
		return nil
	}
	id := len(k.states)
	k.states, k.loops = append(k.states, s), append(k.loops, l)
	if id >= len(k.saved.Runs) {
		return nil
	}
	for name, values := range l.arrays(id) {
		saved := k.file.Tensors[name].F32
		if len(saved) != len(values) {
			return k.refusal(fmt.Errorf("its %s has %d values, not %d", name, len(saved), len(values)))
		}
		copy(values, saved)
	}
	k.saved.Runs[id].Plateau = cmp.Or(k.saved.Runs[id].Plateau, s.Plateau)
	*s = k.saved.Runs[id]
	l.moments.Steps = s.Steps
	return nil
}

// saveIfDue spaces saves, on which the result of training does not depend.
func (k *Checkpoint) saveIfDue() error {
	start := time.Now()
	if k == nil || start.Before(k.due) {
		return nil
	}
	err := k.save()
	k.due = start.Add(recipe.SaveEvery * time.Since(start))
	return err
}

func (k *Checkpoint) save() error {
	if k == nil {
		return nil
	}
	if err := atomicfile.Write(k.path, k.write); err != nil {
		return fmt.Errorf("saving checkpoint %s: %w", k.path, err)
	}
	return nil
}

func (k *Checkpoint) write(w io.Writer) error {
	a := archive.NewWriter(k.file.Version)
	h := header{Data: k.saved.Data, Settings: k.saved.Settings, Parts: a.Descriptions}
	for id, l := range k.loops {
		k.states[id].Steps = l.moments.Steps
		h.Runs = append(h.Runs, *k.states[id])
		for name, values := range l.arrays(id) {
			a.Tensors[name] = safetensors.Tensor{Shape: []int{len(values)}, F32: values}
		}
	}
	if k.transfer != nil {
		k.transfer(a)
	}
	return archive.Write(w, k.format, h, a)
}
