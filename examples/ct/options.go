package main

import (
	"cmp"
	"flag"
	"math"
	"slices"

	"github.com/go-uq/gouq/examples/internal/cli"
	"github.com/go-uq/gouq/examples/internal/lab"
	"github.com/go-uq/gouq/radon"
	"github.com/go-uq/gouq/radon/scan"
	"github.com/go-uq/gouq/ved"
)

type preset struct {
	size, angles, rays   int
	pairs, epochs, tests int    // zero epochs leaves the limit to ved
	onDisk               bool   // the pairs are kept under -out if there is no -data
	scanSize, scanPairs  int    // for a measured sinogram
	encoder              string // for the paper's phantoms
}

var presets = map[string]preset{
	"quick": {size: 64, angles: 90, rays: 91, pairs: 2048, tests: 400, scanSize: 128, scanPairs: 768},
	"paper": {size: 128, angles: 180, rays: 181, pairs: 20400, epochs: 60, encoder: "texture", tests: 1000, onDisk: true, scanSize: 128, scanPairs: 20400},
}

// geometry spreads the angles evenly over a half turn.
func (p preset) geometry() radon.Geometry {
	degrees := make([]float64, p.angles)
	for i := range degrees {
		degrees[i] = 180 * float64(i) / float64(p.angles)
	}
	return radon.Geometry{Size: p.size, Degrees: degrees, Rays: p.rays}
}

type options struct {
	lab.Run
	preset
	image, objectsName, sinogram, encoderName string
	scanSettings                              scan.Settings
}

const fewestTests = 16

var encoders = map[string]ved.Encoder{"": ved.AutomaticEncoder, "paper": ved.PaperEncoder, "texture": ved.TextureEncoder}

func parseOptions(args []string) (options, error) {
	var o options
	flags := o.Flags("ct", "quick (64×64 pixels and 2,048 phantoms) or paper (128×128 and 20,400)")
	tests := flags.Int("tests", 0, "fresh objects to score on; under 230 cannot show calibration (default: the preset's, a quarter of a small -pairs, or none with -sinogram)")
	flags.StringVar(&o.image, "image", "", "PNG, JPEG or TIFF `file` for the third test")
	flags.StringVar(&o.objectsName, "objects", "", "what to train on: paper, mixed, or a `directory` of slices (default: paper, or mixed with -sinogram)")
	flags.StringVar(&o.encoderName, "encoder", "", "train one network on whole sinograms, with the `paper` or the texture encoder (default: follows -objective and -objects)")
	o.addScanFlags(flags)
	if err := cli.Parse(flags, args); err != nil {
		return o, err
	}
	var known bool
	o.preset, known = presets[o.Preset]
	if o.sinogram != "" {
		o.pairs, o.tests, o.objectsName = o.scanPairs, 0, cmp.Or(o.objectsName, "mixed")
	}
	o.Pairs, o.Epochs, o.objectsName = cmp.Or(o.Pairs, o.pairs), cmp.Or(o.Epochs, o.epochs), cmp.Or(o.objectsName, "paper")
	if _, ok := encoders[o.encoderName]; !ok {
		return o, cli.Usagef("-encoder is %q; give paper or texture", o.encoderName)
	}
	if o.Objective != "paper" && !o.usesStatistics() {
		o.encoderName = cmp.Or(o.encoderName, o.encoder)
	}
	o.tests = cmp.Or(*tests, min(o.tests, max(fewestTests, o.Pairs/4)))
	return o, cmp.Or(o.checkScanFlags(flags), o.CheckFlags(known), lab.Within("tests", cmp.Or(*tests, fewestTests), fewestTests, math.MaxInt))
}

func (o *options) addScanFlags(flags *flag.FlagSet) {
	s := &o.scanSettings
	flags.StringVar(&o.sinogram, "sinogram", "", "`file` of a measured scan, one view a row: .npy, a table, or a grey PNG or TIFF")
	flags.Float64Var(&s.Arc, "arc", 0, "the number of views times their step, in `degrees` (default: 180, or 360 with -source)")
	flags.Float64Var(&s.Pitch, "pitch", 0, "distance between detector cells, in `mm` (default: 1, for a parallel beam)")
	flags.Float64Var(&s.Source, "source", 0, "distance from the source to the axis, in `mm` (default: a parallel beam)")
	flags.Float64Var(&s.Detector, "detector", 0, "distance from the source to the detector, in `mm`")
	s.Shift = flags.Float64("shift", 0, "offset of the detector's middle from the axis, in `mm` (default: estimated)")
	flags.IntVar(&s.Size, "size", 0, "`pixels` a side for the measured scan (default: 128)")
	flags.IntVar(&s.Every, "every", 0, "use every `K`th view, and compare the images on the views left out")
}

func (o *options) checkScanFlags(flags *flag.FlagSet) error {
	var given []string
	flags.Visit(func(f *flag.Flag) { given = append(given, f.Name) })
	for _, name := range []string{"arc", "pitch", "source", "detector", "shift", "size", "every"} {
		if o.sinogram == "" && slices.Contains(given, name) {
			return cli.Usagef("-%s describes a measured scan; give -sinogram too", name)
		}
	}
	s := &o.scanSettings
	if !slices.Contains(given, "shift") {
		s.Shift = nil
	}
	switch {
	case o.sinogram != "" && o.image != "":
		return cli.Usagef("-image tests a simulated scan; give it or -sinogram, not both")
	case slices.Contains(given, "arc") && s.Arc == 0:
		return cli.Usagef("-arc is 0; give the whole turn in degrees")
	case slices.Contains(given, "pitch") && s.Pitch == 0:
		return cli.Usagef("-pitch is 0; give the distance between detector cells")
	case s.Source != 0 && (s.Detector == 0 || s.Pitch == 0):
		return cli.Usagef("-source needs -detector and -pitch, in the same unit")
	}
	return nil
}
