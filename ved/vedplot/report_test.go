package vedplot

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-uq/gouq/ved"
	"github.com/go-uq/gouq/ved/infer"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
)

func TestResidualsShowTheWorstOfMany(t *testing.T) {
	var sensors []infer.Sensor
	for k := range 40 {
		name := fmt.Sprint("well", k)
		sensors = append(sensors,
			infer.Sensor{Name: name, Columns: []string{name + "_jan", name + "_feb"}, Residuals: []float64{nan, -float64(k) / 10}},
			infer.Sensor{Name: "gauge", Columns: []string{fmt.Sprint("gauge", k)}, Residuals: []float64{float64(k) / 8}})
	}
	grid := must(Residuals(sensors, []infer.Conflict{{Columns: []string{"well5_feb"}}}))
	var titles []string
	grid.each(func(_, _ int, p *plot.Plot) { titles = append(titles, p.Title.Text) })
	if want := []string{"well5: conflict", "worst 12 of 40 values", "well39", "well38"}; len(titles) != 12 || !slices.Equal(titles[:4], want) {
		t.Errorf("the panels are %q", titles)
	}
	wantTexts(t, grid, "jan", "feb", "gauge39", "gauge28")
	render(t, "residuals", grid)
	for _, bad := range [][]infer.Sensor{nil, {{}}, {{Columns: []string{"a"}}}} {
		if _, err := Residuals(bad, nil); err == nil {
			t.Errorf("%v gives no error", bad)
		}
	}
}

func TestLongNamesLeaveFiguresSmall(t *testing.T) {
	long := strings.Repeat("W", 50000) + "07"
	names, draws := []string{long, long}, table(50, func(t float64, r *rand.Rand) []float64 { return []float64{t, float64(r.IntN(2))} })
	alone := func(p *plot.Plot) *Grid { return &Grid{Title: long, Plots: [][]*plot.Plot{{p}}} }
	for name, grid := range map[string]*Grid{
		"corner":    must(Corner(draws, CornerSettings{Title: long, Names: names, Truth: []float64{0, 0}, TruthName: long, Classes: [][]string{nil, names}})),
		"residuals": must(Residuals([]infer.Sensor{{Name: long, Columns: names, Residuals: []float64{1, 1e90}}, {Columns: names[:1], Residuals: []float64{1}}}, nil)),
		"chart":     alone(must(Chart{Title: long, XLabel: long, YLabel: long, Names: names, Series: []Series{{Name: long, Y: []float64{1, 2}}}}.Plot())),
	} {
		if size := grid.size(); size.X > 700 || size.Y > 700 {
			t.Errorf("the %s takes %v points", name, size)
		}
	}
	if got := shorten(long, tickSize, 90); !strings.HasSuffix(got, "W07") || !strings.Contains(got, "W…W") {
		t.Errorf("the name becomes %q", got)
	}
}

// savedPage returns the report's page without its pictures, and their number.
func savedPage(t *testing.T, r Report) (text string, pictures int) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if err := r.Save(path); err != nil {
		t.Fatal(err)
	}
	parts := regexp.MustCompile(`src="data:image/png;base64,iVBOR[^"]+"`).Split(string(must(os.ReadFile(path))), -1)
	text = strings.Join(parts, "")
	if found := regexp.MustCompile(`<script|src=|href=|url\(|ZgotmplZ|NaN|%!`).FindString(text); found != "" || len(text) > 20000 {
		t.Errorf("the page has %d bytes of text, and %q", len(text), found)
	}
	return text, len(parts) - 1
}

func wantInOrder(t *testing.T, text string, parts ...string) {
	t.Helper()
	rest := text
	for _, part := range parts {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			t.Fatalf("%q is missing or early in\n%s", part, text)
		}
	}
}

// Four wells each read x ~ N(0, 1) three times, with the noise 0.1.
func TestReport(t *testing.T) {
	x := table(600, func(t float64, _ *rand.Rand) []float64 { return []float64{t} })
	var b mat.Dense
	b.Mul(x, mat.NewDense(1, 12, slices.Repeat([]float64{1}, 12)))
	model := must(infer.Fit(t.Context(), must(ved.Pairs(&b, x)), infer.Settings{
		Seed: 1, Ways: []string{"ridge"}, KnownNoise: &ved.KnownNoise{SD: []float64{0.1}}, Sensors: strings.Split("AAABBBCCCDDD", ""),
	}))
	observed := slices.Repeat([]float64{0.4, 0.5, 0.6}, 4)
	sound := must(model.Posterior(t.Context(), observed))
	copy(observed[6:], []float64{1.2, 1.3, 1.4})
	faulty := must(model.Posterior(t.Context(), observed))

	r := NewReport(model, faulty)
	r.Labels = []string{"<script>\x1b[2J" + strings.Repeat("long", 10000)}
	page, pictures := savedPage(t, r)
	sections := []string{"The answers", "Whether to trust them", "The fit to", "Conflicts", "C reads 0.8 too high, 8 times", "What was left out", "How to repeat", "seed 1"}
	wantInOrder(t, page, append([]string{"Do not rely", "&lt;script&gt; [2J"}, sections[1:]...)...)
	wantInOrder(t, r.String(), append(sections, "What to believe", "Do not rely")...)
	if pictures != 3 {
		t.Errorf("the page has %d pictures", pictures)
	}
	// With the well x is N(0.7, 1/1200), and without it N(0.5, 1/900). The prior's quantiles err by 0.09.
	rows := regexp.MustCompile(`(?m)^x1 .*?(\S+) to (\S+) +(\S+) to (\S+)`).FindAllStringSubmatch(r.String(), -1)
	for k, want := range [][2]float64{{0.652, 0.01}, {0.747, 0.01}, {-1.645, 0.3}, {1.645, 0.3}, {0.652, 0.01}, {0.747, 0.01}, {0.445, 0.01}, {0.554, 0.01}} {
		if got := must(strconv.ParseFloat(rows[k/4][1+k%4], 64)); !(math.Abs(got-want[0]) < want[1]) {
			t.Errorf("end %d is %g, want %g, in\n%v", k+1, got, want[0], r)
		}
	}

	wantInOrder(t, NewReport(model, faulty.WithoutConflicts()).String(), "leave those measurements out", "with care", "x1 lies in the range 0.44")
	many := Report{Model: model, Answers: append(slices.Repeat([]infer.Summary{sound.Summary()}, 5000), faulty.Summary())}
	page, _ = savedPage(t, many)
	wantInOrder(t, page, "Observation 5001: Do not rely", "and 4992 more: Trust", "first 20 of 5001", "<td>C</td><td>1 of 5001</td>")
	wantInOrder(t, NewReport(model).String(), "no answer yet", "ready for observations")
	if err := NewReport(model, nil).Save("never.html"); err == nil {
		t.Error("a nil answer gives no error")
	}
}

func TestReportOnAReleasedFile(t *testing.T) {
	model := must(infer.Load("../../testdata/format1/least_squares.safetensors"))
	length, _ := model.Dims()
	page, pictures := savedPage(t, NewReport(model, must(model.Posterior(t.Context(), slices.Repeat([]float64{0.5}, length)))))
	if wantInOrder(t, page, "90% interval", "not tested against each other"); pictures != 1 || strings.Contains(page, "<th>before") {
		t.Errorf("the page has %d pictures, or a prior:\n%s", pictures, page)
	}
}
