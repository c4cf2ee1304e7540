// Package report holds the examples' results: summary.json, with the time of
// each stage, and tables for the terminal.
package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"reflect"
	"strings"
	"time"

	"github.com/go-uq/gouq/ved/dataset"
)

// Summary is a JSON object whose keys keep the order in which they were first
// set. The zero value is empty and ready.
type Summary struct {
	keys   []string
	values map[string]any
}

// Set stores a value under a path, in which a dot means a nested object. The
// value may be anything that encoding/json takes, a [Summary] included; NaN and
// infinities, which JSON lacks, are written as null wherever they occur.
func (s *Summary) Set(path string, value any) {
	key, rest, nested := strings.Cut(path, ".")
	if !nested {
		s.put(key, plain(reflect.ValueOf(value)))
		return
	}
	inner, ok := s.values[key].(*Summary)
	if !ok {
		inner = new(Summary)
		s.put(key, inner)
	}
	inner.Set(rest, value)
}

// SetAll is Set for keys and values in turn, as in log/slog. Every key follows the prefix.
func (s *Summary) SetAll(prefix string, keysAndValues ...any) {
	for i := 0; i < len(keysAndValues); i += 2 {
		s.Set(prefix+keysAndValues[i].(string), keysAndValues[i+1])
	}
}

func (s *Summary) put(key string, value any) {
	if s.values == nil {
		s.values = map[string]any{}
	}
	if _, ok := s.values[key]; !ok {
		s.keys = append(s.keys, key)
	}
	s.values[key] = value
}

// Time starts timing a stage. The function that it returns stores the seconds
// since then as "seconds.<stage>", and returns them.
func (s *Summary) Time(stage string) (stop func() float64) {
	start := time.Now()
	return func() float64 {
		elapsed := time.Since(start)
		s.Set("seconds."+stage, float64(elapsed.Microseconds())/1e6)
		return elapsed.Seconds()
	}
}

// MarshalJSON implements [json.Marshaler].
func (s Summary) MarshalJSON() ([]byte, error) {
	members := make([][]byte, len(s.keys))
	for i, key := range s.keys {
		name, _ := json.Marshal(key) // a string cannot fail
		value, err := json.Marshal(s.values[key])
		if err != nil {
			return nil, fmt.Errorf("%s: %w", key, err)
		}
		members[i] = fmt.Appendf(nil, "%s:%s", name, value)
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(members, []byte(","))), nil
}

// Save writes the summary to a file.
func (s *Summary) Save(path string) error {
	return dataset.WriteFile(path, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(s)
	})
}

// plain copies v, with nil in place of every number that is not finite.
func plain(v reflect.Value) any {
	if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil
	}
	if own, ok := v.Interface().(json.Marshaler); ok {
		return own
	}
	switch v.Kind() {
	case reflect.Float32, reflect.Float64:
		if math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0) {
			return nil
		}
	case reflect.Pointer, reflect.Interface:
		return plain(v.Elem())
	case reflect.Slice, reflect.Array:
		list := make([]any, v.Len())
		for i := range list {
			list[i] = plain(v.Index(i))
		}
		return list
	case reflect.Map:
		object := map[string]any{}
		for key, value := range v.Seq2() {
			object[fmt.Sprint(key)] = plain(value)
		}
		return object
	case reflect.Struct:
		object := new(Summary)
		object.putFields(v)
		return object
	}
	return v.Interface()
}

// putFields stores a struct's fields as their json tags ask.
func (s *Summary) putFields(v reflect.Value) {
	for i := range v.NumField() {
		field, value := v.Type().Field(i), v.Field(i)
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		switch {
		case field.Anonymous && name == "" && value.Kind() == reflect.Struct:
			s.putFields(value)
		case !field.IsExported() || name == "-" || strings.Contains(options, "omit") && value.IsZero():
		case name == "":
			s.put(field.Name, plain(value))
		default:
			s.put(name, plain(value))
		}
	}
}
