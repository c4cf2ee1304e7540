package main

import (
	"embed"
	"fmt"
	"os"
	"slices"

	"github.com/go-uq/gouq/ved"
)

//go:generate go run sample/generate.go

//go:embed sample/*.csv
var sample embed.FS

// useSample unpacks the sample among the results, as a pattern for the user's files.
func (a *analysis) useSample() error {
	if err := os.MkdirAll(a.path("sample"), 0o777); err != nil {
		return err
	}
	for name, in := range map[string]*input{"b": &a.b, "x": &a.x, "observe": &a.observe} {
		content, err := sample.ReadFile("sample/" + name + ".csv")
		if err != nil {
			return err
		}
		in.path = a.path("sample/" + name + ".csv")
		old, err := os.ReadFile(in.path)
		if err == nil && !slices.Equal(old, content) {
			return fmt.Errorf("%s is not the sample's file; give it with -b, -x and -observe, or choose another -out", in.path)
		}
		if err := os.WriteFile(in.path, content, 0o666); err != nil {
			return err
		}
	}
	if a.settings.Bounds == nil {
		a.settings.Bounds = []ved.Bound{ved.Positive()}
	}
	fmt.Fprintf(a.stdout, "No files were given, so this is the sample in %s: how a patient takes up and clears a drug,\nfrom its concentration in the blood. See -h for your own files.\n\n", a.path("sample"))
	return nil
}
