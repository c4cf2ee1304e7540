package ved

import (
	"fmt"
	"slices"

	"github.com/go-uq/gouq/autodiff"
	"github.com/go-uq/gouq/autodiff/nn"
)

type (
	tensor   = autodiff.Tensor[float32]
	param    = autodiff.Param[float32]
	layer    = nn.Layer[float32]
	sequence = nn.Sequence[float32]
)

// layerSpec describes a layer in a model file. Weight and Bias name its tensors.
type layerSpec struct {
	Kind    string      `json:"kind"`
	Weight  string      `json:"weight,omitempty"`
	Bias    string      `json:"bias,omitempty"`
	Size    int         `json:"size,omitempty"`
	Stride  int         `json:"stride,omitempty"`
	Padding int         `json:"padding,omitempty"`
	Layers  []layerSpec `json:"layers,omitempty"`
}

// Limits on a layer's stride and padding, and on the values that it may give
// for one observation.
const (
	maxStep       = 64
	maxActivation = 1 << 26
)

var activations = map[string]layer{
	"relu": nn.ReLU[float32]{}, "silu": nn.SiLU[float32]{}, "tanh": nn.Tanh[float32]{}, "asinh": nn.Asinh[float32]{},
	"flatten": nn.Flatten[float32]{}, "global_average_pool": nn.GlobalAveragePool[float32]{},
}

// weights holds a network's parameters by name.
type weights map[string]*param

func (w weights) clone() weights {
	copied := weights{}
	for name, p := range w {
		copied[name] = &param{Shape: slices.Clone(p.Shape), Data: slices.Clone(p.Data)}
	}
	return copied
}

// add returns the name of p, which is the one given unless it has one already.
func (w weights) add(name string, p *param) string {
	for known, other := range w {
		if other == p {
			return known
		}
	}
	if p != nil {
		w[name] = p
	}
	return name
}

// describe returns the spec of l, and adds its parameters to w under path.
func (w weights) describe(l layer, path string) (spec layerSpec, err error) {
	var parts []layer
	switch l := l.(type) {
	case *nn.Dense[float32]:
		return layerSpec{Kind: "dense", Weight: w.add(path+".weight", l.Weight), Bias: w.add(path+".bias", l.Bias)}, nil
	case *nn.Conv2D[float32]:
		return layerSpec{Kind: "conv2d", Weight: w.add(path+".weight", l.Weight), Bias: w.add(path+".bias", l.Bias), Stride: l.Stride, Padding: l.Padding}, nil
	case nn.MaxPool[float32]:
		return layerSpec{Kind: "max_pool", Size: l.Size}, nil
	case sequence:
		spec.Kind, parts = "sequence", l
	case nn.Residual[float32]:
		spec.Kind, parts = "residual", l
	default:
		for kind, known := range activations {
			if l == known {
				return layerSpec{Kind: kind}, nil
			}
		}
		return spec, fmt.Errorf("layer %s is a %T, which a model file cannot hold; use the layers of package nn", path, l)
	}
	spec.Layers = make([]layerSpec, len(parts))
	for i, part := range parts {
		if spec.Layers[i], err = w.describe(part, fmt.Sprintf("%s.%d", path, i)); err != nil {
			break
		}
	}
	return spec, err
}

// build returns the layer that spec describes, on the parameters in w, and the
// shape of its output for one input of the given shape.
func (w weights) build(spec layerSpec, in []int, path string) (l layer, out []int, err error) {
	weight, bias := w[spec.Weight], w[spec.Bias]
	takes := func(rank int) bool {
		return weight != nil && bias != nil && len(in) == rank-1 && len(weight.Shape) == rank && weight.Shape[1] == in[0] &&
			slices.Equal(bias.Shape, weight.Shape[:1]) && size(weight.Shape) == float64(len(weight.Data)) && len(bias.Data) == bias.Shape[0]
	}
	switch l = activations[spec.Kind]; spec.Kind {
	case "dense":
		if takes(2) {
			l, out = &nn.Dense[float32]{Weight: weight, Bias: bias}, weight.Shape[:1]
		}
	case "conv2d":
		if takes(4) && len(weight.Data) > 0 && 0 < spec.Stride && spec.Stride <= maxStep && 0 <= spec.Padding && spec.Padding <= maxStep {
			l = &nn.Conv2D[float32]{Weight: weight, Bias: bias, Stride: spec.Stride, Padding: spec.Padding}
			if tall, wide := in[1]+2*spec.Padding-weight.Shape[2], in[2]+2*spec.Padding-weight.Shape[3]; min(tall, wide) >= 0 {
				out = []int{weight.Shape[0], tall/spec.Stride + 1, wide/spec.Stride + 1}
			}
		}
	case "max_pool":
		if len(in) == 3 && 0 < spec.Size && spec.Size <= min(in[1], in[2]) {
			l, out = nn.MaxPool[float32]{Size: spec.Size}, []int{in[0], in[1] / spec.Size, in[2] / spec.Size}
		}
	case "global_average_pool":
		if len(in) == 3 {
			out = in[:1]
		}
	case "flatten":
		out = []int{int(size(in))}
	case "sequence", "residual":
		parts := make(sequence, len(spec.Layers))
		l, out = parts, in
		for i, part := range spec.Layers {
			if parts[i], out, err = w.build(part, out, fmt.Sprintf("%s.%d", path, i)); err != nil {
				return nil, nil, err
			}
		}
		if spec.Kind == "residual" {
			if l = nn.Residual[float32](parts); !slices.Equal(in, out) {
				return nil, nil, fmt.Errorf("residual layer %s turns the shape %v into %v; they must be equal", path, in, out)
			}
		}
	default:
		out = in
	}
	if l == nil || out == nil || size(out) > maxActivation {
		detail := ""
		if weight != nil {
			detail = fmt.Sprintf(" with weights of shape %v", weight.Shape)
		}
		return nil, nil, fmt.Errorf("layer %s (%s%s) does not fit its input of shape %v", path, spec.Kind, detail, in)
	}
	return l, out, nil
}

// size returns the number of elements of a shape, as a float that cannot wrap round.
func size(shape []int) float64 {
	n := 1.0
	for _, length := range shape {
		n *= float64(length)
	}
	return n
}
