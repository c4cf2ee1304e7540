package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/go-uq/gouq/ved/dataset"
)

// stages keeps finished work in a folder, or nowhere if dir is empty. A file is
// named after the options that decide it, so a run reuses exactly the stages
// that it would have repeated.
type stages struct {
	dir string
	log io.Writer
}

// path returns where a stage is kept, or "" if none are.
func (s stages) path(name, key string) string {
	if s.dir == "" {
		return ""
	}
	sum := sha256.Sum256([]byte(key))
	return filepath.Join(s.dir, fmt.Sprintf("%s-%x", name, sum[:6]))
}

// timed is a stage's result and the time that it first took.
type timed[T any] struct {
	Value   T
	Seconds float64
}

var errChecksum = errors.New("its checksum is wrong")

// once returns the kept result of a stage, or else computes and keeps it.
func once[T any](s stages, name, key string, compute func() (T, error)) (timed[T], error) {
	path := s.path(name, key)
	if path != "" {
		kept, err := loadStage[T](path)
		if err == nil {
			fmt.Fprintf(s.log, "reusing %s\n", path)
			return kept, nil
		}
		if !errors.Is(err, fs.ErrNotExist) {
			fmt.Fprintf(s.log, "making %s again: %v\n", path, err)
		}
	}
	start := time.Now()
	value, err := compute()
	result := timed[T]{value, time.Since(start).Seconds()}
	if err != nil || path == "" {
		return result, err
	}
	return result, dataset.WriteFile(path, func(w io.Writer) error {
		sum := sha256.New()
		if err := gob.NewEncoder(io.MultiWriter(w, sum)).Encode(result); err != nil {
			return err
		}
		_, err := w.Write(sum.Sum(nil))
		return err
	})
}

// onceModel is once for a model, which is kept as its file.
func onceModel[M interface{ Write(io.Writer) error }](s stages, name, key string, read func(io.Reader) (M, error), fit func() (M, error)) (model M, file timed[[]byte], err error) {
	file, err = once(s, name, key, func() ([]byte, error) {
		var file bytes.Buffer
		model, err := fit()
		if err == nil {
			err = model.Write(&file)
		}
		return file.Bytes(), err
	})
	if err == nil {
		model, err = read(bytes.NewReader(file.Value))
	}
	return model, file, err
}

func loadStage[T any](path string) (result timed[T], err error) {
	file, err := os.ReadFile(path)
	if err != nil {
		return result, err
	}
	body := file[:max(0, len(file)-sha256.Size)]
	if sum := sha256.Sum256(body); !bytes.Equal(sum[:], file[len(body):]) {
		return result, errChecksum
	}
	err = gob.NewDecoder(bytes.NewReader(body)).Decode(&result)
	return result, err
}
