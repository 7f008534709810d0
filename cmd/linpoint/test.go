package main

import (
	"context"
	"flag"
	"os"

	"github.com/linpoint/linpoint/internal/instrument/gotest"
)

var testCommand = command{
	name:     "test",
	args:     "[go test's arguments]",
	summary:  "run go test, with each lintest call exploring the unmodified code under the scheduler",
	example:  "linpoint test -run Stack -v ./...",
	verbatim: true,
	setup:    func(*flag.FlagSet) func(context.Context, console, []string) status { return runTest },
}

// asTool is the first argument when the go command calls back, for -toolexec.
const asTool = "--as-toolexec"

// runTest exits as the go command does.
func runTest(ctx context.Context, c console, args []string) status {
	std := gotest.Streams{In: c.in, Out: c.out, Err: c.err}
	var code int
	self, err := os.Executable()
	if len(args) > 0 && args[0] == asTool {
		code, err = gotest.Tool(ctx, args[1:], std)
	} else if err == nil {
		code, err = gotest.Run(ctx, args, []string{self, "test", asTool}, std)
	}
	if err != nil {
		return c.fail("test: %v", err)
	}
	return status(code)
}
