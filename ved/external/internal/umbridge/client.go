// Package umbridge is a client of the UM-Bridge protocol 1.0, which serves a model
// as JSON over HTTP.
package umbridge

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/url"
	"slices"
	"time"
)

// Client asks for one model, with one configuration. It is safe for concurrent use.
type Client struct {
	// Inputs and Outputs count the values of all vectors.
	Inputs, Outputs int

	base                    *url.URL
	query                   query
	inputSizes, outputSizes []int
}

type query struct {
	Name   string          `json:"name"`
	Input  [][]float64     `json:"input,omitempty"`
	Config json.RawMessage `json:"config,omitempty"`
}

const (
	greetingTime = 30 * time.Second
	maxValues    = 1 << 20
)

// Dial checks that the server can evaluate the model, and learns its sizes.
func Dial(ctx context.Context, address, model, config string) (*Client, error) {
	base, err := url.Parse(address)
	if err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Host == "" {
		return nil, fmt.Errorf("%q is no address like http://localhost:4242", address)
	}
	var object map[string]json.RawMessage
	if err := json.Unmarshal([]byte(cmp.Or(config, "{}")), &object); err != nil || object == nil {
		return nil, fmt.Errorf("the configuration %q is no JSON object", config)
	}
	c := &Client{base: base}
	c.query.Config, _ = json.Marshal(object) // in one spelling
	ctx, cancel := context.WithTimeoutCause(ctx, greetingTime, fmt.Errorf("no reply in %v", greetingTime))
	defer cancel()
	if c.query.Name, err = c.choose(ctx, model); err != nil {
		return nil, err
	}
	var reply struct {
		Support                 struct{ Evaluate bool }
		InputSizes, OutputSizes []int
	}
	if err := c.call(ctx, "ModelInfo", &query{Name: c.query.Name}, &reply); err != nil {
		return nil, err
	}
	if !reply.Support.Evaluate {
		return nil, fmt.Errorf("the model %q does not support Evaluate", c.query.Name)
	}
	for _, endpoint := range []string{"InputSizes", "OutputSizes"} {
		if err := c.call(ctx, endpoint, &c.query, &reply); err != nil {
			return nil, err
		}
	}
	c.inputSizes, c.outputSizes = reply.InputSizes, reply.OutputSizes
	if c.Inputs, c.Outputs = total(c.inputSizes), total(c.outputSizes); c.Inputs == 0 || c.Outputs == 0 {
		return nil, fmt.Errorf("the model's sizes are %v and %v; each side needs 1 to %d values", c.inputSizes, c.outputSizes, maxValues)
	}
	return c, nil
}

func (c *Client) choose(ctx context.Context, model string) (string, error) {
	var info struct {
		ProtocolVersion float64
		Models          []string
	}
	switch err := c.call(ctx, "Info", nil, &info); {
	case err != nil:
		return "", err
	case info.ProtocolVersion != 1:
		return "", fmt.Errorf("the server's protocol is %v, and only 1.0 is supported", info.ProtocolVersion)
	case model == "" && len(info.Models) == 1:
		return info.Models[0], nil
	case !slices.Contains(info.Models, model):
		return "", fmt.Errorf("the server has the models %q; name one of them", info.Models)
	}
	return model, nil
}

// total returns 0 for sizes that are out of range.
func total(sizes []int) (sum int) {
	for _, size := range sizes {
		if size < 0 || size > maxValues-sum {
			return 0
		}
		sum += size
	}
	return sum
}

// String leaves out the address, since a server may move.
func (c *Client) String() string {
	return fmt.Sprintf("UM-Bridge model %q with the configuration %s", c.query.Name, c.query.Config)
}

// Evaluate returns the output vectors, one after another.
func (c *Client) Evaluate(ctx context.Context, inputs []float64) ([]float64, error) {
	if len(inputs) != c.Inputs {
		return nil, fmt.Errorf("wrong inputs: there are %d, and the model takes %d", len(inputs), c.Inputs)
	}
	q := c.query
	for _, size := range c.inputSizes {
		q.Input, inputs = append(q.Input, inputs[:size]), inputs[size:]
	}
	var reply struct{ Output [][]*float64 }
	if err := c.call(ctx, "Evaluate", &q, &reply); err != nil {
		return nil, err
	}
	if !slices.EqualFunc(reply.Output, c.outputSizes, func(vector []*float64, size int) bool { return len(vector) == size }) {
		return nil, fmt.Errorf("incomplete outputs: the reply does not have the sizes %v", c.outputSizes)
	}
	values := make([]float64, c.Outputs)
	for j, value := range slices.Concat(reply.Output...) {
		if values[j] = math.NaN(); value != nil {
			values[j] = *value
		}
	}
	return values, nil
}
