package external_test

import (
	"context"
	"fmt"
	"log"

	"github.com/go-uq/gouq/ved/external"
	"github.com/go-uq/gouq/ved/infer"
)

func ExamplePEST() {
	c, err := external.PEST("model/case.pst", nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("Each run executes", c.Commands)
	c.Study.Runs, c.Study.QoI, c.Study.Dir = 200, "flow_*", "runs"
	solution, err := infer.Solve(context.Background(), c.Study, c.Observed, infer.Settings{Seed: 1, KnownNoise: c.Noise, Sensors: c.Sensors})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(solution.Posterior.Mean(), solution.Posterior.SD(), solution.Posterior.Warnings())
}
