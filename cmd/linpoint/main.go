// Linpoint runs, records, checks and explores concurrent data structures.
//
// Run "linpoint help" for the commands, and "linpoint COMMAND --help" for the
// flags of one.
package main

import (
	"context"
	"os"
	"os/signal"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	// The first interrupt asks for what is known so far; a second one kills.
	context.AfterFunc(ctx, stop)
	os.Exit(int(run(ctx, console{os.Stdin, os.Stdout, os.Stderr}, os.Args[1:])))
}
