// Package cli holds what the example programs share at the terminal: a main
// function and progress bars.
package cli

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
)

// Main calls run with the program's arguments and exits. An interrupt or
// termination signal cancels the context, and a second one ends the program.
//
// The exit code is 0 for success or [flag.ErrHelp], 2 for an error from [Parse]
// or [Usagef], 130 after an interrupt, and 1 for any other error.
func Main(name string, run func(ctx context.Context, args []string) error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	os.Exit(explain(os.Stderr, name, run(ctx, os.Args[1:])))
}

// explain prints err and returns its exit code.
func explain(w io.Writer, name string, err error) int {
	switch {
	case err == nil || errors.Is(err, flag.ErrHelp):
		return 0
	case errors.Is(err, context.Canceled):
		fmt.Fprintf(w, "%s: interrupted (%v)\n", name, err)
		return 130
	case errors.As(err, new(usageError)):
		fmt.Fprintf(w, "%s: %v\nRun with -h for the flags.\n", name, err)
		return 2
	}
	fmt.Fprintf(w, "%s: %v\n", name, err)
	return 1
}

type usageError struct{ error }

// Usagef returns an error in how the program was called.
func Usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// Parse parses args, all of which must be flags. For -h it prints the usage and
// returns [flag.ErrHelp]; other errors it leaves to [Main] to print.
func Parse(flags *flag.FlagSet, args []string) error {
	out := flags.Output()
	flags.Init(flags.Name(), flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	usage := flags.Usage
	flags.Usage = func() {}
	err := flags.Parse(args)
	flags.SetOutput(out)
	flags.Usage = usage
	switch {
	case errors.Is(err, flag.ErrHelp):
		usage()
		return err
	case err != nil:
		return usageError{err}
	case flags.NArg() > 0:
		return Usagef("unexpected argument %q; every argument must follow a flag", flags.Arg(0))
	}
	return nil
}
