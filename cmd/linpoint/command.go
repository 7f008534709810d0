package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/printable"
)

// A command is one subcommand.
type command struct {
	name    string
	args    string // what follows the name in the usage line
	summary string
	example string
	// setup declares the flags and returns the function that runs the command
	// on the remaining arguments.
	setup func(flags *flag.FlagSet) func(ctx context.Context, c console, args []string) status
	// verbatim passes all arguments on unparsed, except a leading --help.
	verbatim bool
}

// commands is in the order of the help text.
var commands = []command{stressCommand, checkCommand, exploreCommand, inferCommand, listCommand, testCommand}

// A status is an exit status.
type status int

const (
	statusOK status = iota
	statusViolation
	statusUsage
	statusInconclusive
)

// worse returns the status that wins when several inputs are handled.
func (s status) worse(t status) status {
	rank := []status{statusOK, statusInconclusive, statusViolation, statusUsage}
	return rank[max(slices.Index(rank, s), slices.Index(rank, t))]
}

func statusOf(v history.Verdict) status {
	switch v {
	case history.Linearizable:
		return statusOK
	case history.Violation:
		return statusViolation
	case history.Malformed:
		return statusUsage
	}
	return statusInconclusive
}

// run runs a command line. A result that could not be printed is no success.
func run(ctx context.Context, c console, args []string) status {
	out := &checkedWriter{w: c.out}
	c.out = out
	s := dispatch(ctx, c, args)
	if at, ok := errors.AsType[*fs.PathError](out.err); ok {
		return c.fail("standard output: %v", at.Err)
	} else if out.err != nil {
		return c.fail("standard output: %v", out.err)
	}
	return s
}

func dispatch(ctx context.Context, c console, args []string) status {
	if len(args) == 0 {
		usage(c.err)
		return statusUsage
	}
	if args[0] == "help" || isHelp(args[0]) {
		if len(args) == 1 {
			usage(c.out)
			return statusOK
		}
		args = []string{args[1], "--help"}
	}
	var names []string
	for _, cmd := range commands {
		if cmd.name == args[0] {
			return cmd.run(ctx, c, args[1:])
		}
		names = append(names, cmd.name)
	}
	return c.fail("unknown command %q; the commands are %s", args[0], strings.Join(names, ", "))
}

// withTimeout applies a --timeout flag, for which 0 means none.
func withTimeout(ctx context.Context, d time.Duration) (context.Context, func()) {
	if d <= 0 {
		return ctx, func() {}
	}
	return context.WithTimeoutCause(ctx, d, fmt.Errorf("the timeout of %v passed", d))
}

func isHelp(arg string) bool { return arg == "-h" || arg == "-help" || arg == "--help" }

func usage(w io.Writer) {
	fmt.Fprint(w, "Usage: linpoint COMMAND [arguments]\n\nCommands:\n")
	for _, cmd := range commands {
		fmt.Fprintf(w, "  %-8s %s\n", cmd.name, cmd.summary)
	}
	fmt.Fprint(w, "\nExit status: 0 all well, 1 a violation, 2 bad usage or a malformed file, 3 inconclusive.\n")
	fmt.Fprint(w, "\nExample:\n  linpoint stress treiber\n\nRun \"linpoint COMMAND --help\" for more.\n")
}

func (cmd command) run(ctx context.Context, c console, args []string) status {
	flags := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	body := cmd.setup(flags)
	var err error
	if !cmd.verbatim {
		args, err = parseInterleaved(flags, args)
	} else if len(args) > 0 && isHelp(args[0]) {
		err = flag.ErrHelp
	}
	switch {
	case errors.Is(err, flag.ErrHelp):
		cmd.help(c.out, flags)
		return statusOK
	case err != nil:
		return c.fail("%s: %v; see \"linpoint %[1]s --help\"", cmd.name, printable.Line(err.Error()))
	case cmd.verbatim:
		c.out = forChild(c.out)
	}
	return body(ctx, c, args)
}

// parseInterleaved parses flags that stand anywhere before a "--", and returns
// the other arguments.
func parseInterleaved(flags *flag.FlagSet, args []string) (rest []string, err error) {
	for {
		if err := flags.Parse(args); err != nil {
			return nil, err
		}
		used := len(args) - flags.NArg()
		if flags.NArg() == 0 || used > 0 && args[used-1] == "--" {
			return append(rest, flags.Args()...), nil
		}
		rest = append(rest, flags.Arg(0))
		args = flags.Args()[1:]
	}
}

func (cmd command) help(w io.Writer, flags *flag.FlagSet) {
	fmt.Fprintf(w, "Usage: linpoint %s %s\n\n%s%s.\n", cmd.name, cmd.args, strings.ToUpper(cmd.summary[:1]), cmd.summary[1:])
	heading := "\nFlags:\n"
	flags.VisitAll(func(f *flag.Flag) {
		value, text := flag.UnquoteUsage(f)
		if !slices.Contains([]string{"", "0", "0s", "false"}, f.DefValue) {
			text += " (default " + f.DefValue + ")"
		}
		fmt.Fprintf(w, "%s  %-20s %s\n", heading, "--"+f.Name+" "+value, text)
		heading = ""
	})
	fmt.Fprintf(w, "\nExample:\n  %s\n", cmd.example)
}
