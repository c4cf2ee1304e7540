package main

import (
	"os"
	"strings"
	"testing"
)

func TestARunThatFailedAfterTrainingDoesNotBarTheNext(t *testing.T) {
	writeProblem(t, 40)
	check(t, os.MkdirAll("out/"+samplesFile, 0o777))
	const command = "-b b.csv -x x.csv -observe observe.csv -drop-nan -way ridge -out out -seed "
	if _, err := fit(t.Context(), command+"1"); err == nil || !exists("out/"+modelFile) {
		t.Fatalf("the run did not fail while it answered: %v", err)
	}
	check(t, os.Remove("out/"+samplesFile))
	mustFit(t, command+"2")
	if !exists("out/model-1.safetensors") {
		t.Error("the first model is lost")
	}
}

func TestTheUsersOwnCheckpointDirectoryIsLeftAlone(t *testing.T) {
	writeProblem(t, 40)
	const command = "-b b.csv -x x.csv -drop-nan -way ridge -out "
	for _, dir := range []string{"one/" + checkpointFile, "other/" + focusedCheckpointFile} {
		check(t, os.MkdirAll(dir, 0o777))
		check(t, os.WriteFile(dir+"/weights", nil, 0o666))
		out, _, _ := strings.Cut(dir, "/")
		if _, err := fit(t.Context(), command+out); !exists(dir+"/weights") || (err != nil) != (out == "one") {
			t.Errorf("%s was emptied, or the error is %v", dir, err)
		}
	}
}

func TestAWayThatCannotServeIsRefusedBeforeTraining(t *testing.T) {
	for _, flags := range []string{"-way ridge -together", "-way direct -propose 5", "-way refined -inputs y.csv -propose 5"} {
		if _, err := fit(t.Context(), "-b b.csv -x x.csv -observe observe.csv "+flags); err == nil || !strings.Contains(err.Error(), "add it to -way") {
			t.Errorf("%s gives %v", flags, err)
		}
	}
}
