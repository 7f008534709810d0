// Linpoint runs, records, checks and explores concurrent data structures.
//
// Run "linpoint help" for the commands, and "linpoint COMMAND --help" for the
// flags of one.
package main

import "os"

func main() {
	os.Exit(int(run(watchSignals(), console{os.Stdin, os.Stdout, os.Stderr}, os.Args[1:])))
}
