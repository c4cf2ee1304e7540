package external_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/go-uq/gouq/ved/external"
	"github.com/go-uq/gouq/ved/runs"
)

// serve is a model with inputs (case), (a, b) and outputs (a·scale), (b, a+b).
// Replies replaces what some endpoints say.
func serve(t *testing.T, replies map[string]string) *httptest.Server {
	mux := http.NewServeMux()
	for endpoint, reply := range map[string]string{
		"GET /Info":         `{"protocolVersion": 1.0, "models": ["forward"]}`,
		"POST /ModelInfo":   `{"support": {"Evaluate": true, "Gradient": false}}`,
		"POST /InputSizes":  `{"inputSizes": [1, 2]}`,
		"POST /OutputSizes": `{"outputSizes": [1, 2]}`,
	} {
		if other, replaced := replies[endpoint]; replaced {
			reply = other
		}
		mux.HandleFunc(endpoint, func(w http.ResponseWriter, _ *http.Request) { io.WriteString(w, reply) })
	}
	mux.HandleFunc("POST /Evaluate", func(w http.ResponseWriter, r *http.Request) {
		var q struct {
			Name   string             `json:"name"`
			Input  [][]float64        `json:"input"`
			Config map[string]float64 `json:"config"`
		}
		body, _ := io.ReadAll(r.Body)
		if err := json.Unmarshal(body, &q); err != nil || q.Name != "forward" || len(q.Input) != 2 || len(q.Input[1]) != 2 || q.Config == nil {
			t.Errorf("the request is %s", body)
			return
		}
		switch a, b := q.Input[1][0], q.Input[1][1]; q.Input[0][0] {
		case 0:
			fmt.Fprintf(w, `{"output": [[%v], [%v, %v]]}`, a*q.Config["scale"], b, a+b)
		case 1:
			http.Error(w, `{"error": {"type": "InvalidInput", "message": "too wet"}}`, http.StatusBadRequest)
		case 2:
			http.Error(w, "Server got itself in trouble", http.StatusInternalServerError)
		case 3:
			io.WriteString(w, `{"output": [[nan], [1, -inf]]}`)
		case 4:
			io.WriteString(w, `{"output": [[1], [null, 1]]}`)
		case 5:
			io.WriteString(w, `{"output": [[1, 2], [3]]}`)
		case 6:
			io.WriteString(w, `{"output": [[1], [2`)
		case 7:
			panic(http.ErrAbortHandler)
		case 8:
			<-r.Context().Done()
		case 9:
			http.Error(w, "", http.StatusServiceUnavailable)
		}
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server
}

func TestUMBridge(t *testing.T) {
	server := serve(t, nil)
	sim, err := external.UMBridge(t.Context(), server.URL+"/", "", `{"scale": 10}`)
	if err != nil {
		t.Fatal(err)
	}
	inputs := mat.NewDense(11, 3, nil)
	for i := range 11 {
		inputs.SetRow(i, []float64{float64(i % 10), 0.1, 0.25})
	}
	s := runs.Study{
		Simulator: sim, Ensemble: &runs.Ensemble{Names: []string{"case", "a", "b"}, Values: inputs},
		QoI: "out3", Runs: 9, Timeout: 2 * time.Second, Dir: t.TempDir(),
	}
	result, err := runs.Make(t.Context(), s, runs.Guide{})
	if err != nil || len(result.Failures) != 8 {
		t.Fatal(result, err)
	}
	b, x := make([]float64, 2), make([]float64, 1)
	if result.Drawn.Pair(b, x, 0); !slices.Equal(b, []float64{1, 0.25}) || x[0] != 0.35 {
		t.Errorf("the outputs are %v and %v", b, x)
	}
	for k, phrase := range []string{"too wet", "status 500", `"out1" is NaN`, `"out2" is NaN`, "incomplete outputs", "unreadable outputs", "broken connection", "timed out"} {
		if err := result.Failures[k].Err; !strings.Contains(err.Error(), phrase) {
			t.Errorf("case %d gave %v; want %q", k+1, err, phrase)
		}
	}

	// A server that is busy or gone stops the study, and fails no run.
	s.Runs = 10
	if _, err := runs.Make(t.Context(), s, runs.Guide{}); err == nil || !strings.Contains(err.Error(), "503") {
		t.Errorf("a busy server gave %v", err)
	}
	server.Close()
	if _, err := runs.Make(t.Context(), s, runs.Guide{}); err == nil || !strings.Contains(err.Error(), "not available") {
		t.Errorf("a closed server gave %v", err)
	}
	if err := sim.CheckInputs([]string{"a"}); err == nil {
		t.Error("one input was accepted for three")
	}
}

func TestUMBridgeRefusesBeforeAnyRun(t *testing.T) {
	for _, c := range []struct{ endpoint, reply, config, phrase string }{
		{"GET /Info", `{"protocolVersion": 0.9, "models": ["forward"]}`, "", "only 1.0"},
		{"GET /Info", `{"protocolVersion": 1.0, "models": ["forward", "posterior"]}`, "", "name one of them"},
		{"GET /Info", `<html>`, "", "<html>"},
		{"POST /ModelInfo", `{"support": {"Gradient": true}}`, "", "does not support Evaluate"},
		{"POST /InputSizes", `{"error": {"type": "ModelNotFound", "message": "gone"}}`, "", "gone"},
		{"POST /OutputSizes", `{"outputSizes": [3, -1]}`, "", "sizes"},
		{"", "", "[1]", "no JSON object"},
	} {
		_, err := external.UMBridge(t.Context(), serve(t, map[string]string{c.endpoint: c.reply}).URL, "", c.config)
		if err == nil || !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("%s gave %v; want %q", c.reply, err, c.phrase)
		}
	}
}
