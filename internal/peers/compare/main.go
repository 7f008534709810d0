// Compare reruns the comparison of the structures with the standard library and
// other libraries, prints the tables of docs/benchmarks.md, and draws its chart.
//
// Usage, from the repository's root:
//
//	go -C internal/peers run ./compare
package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// patterns selects the benchmarks that the tables and the chart need.
var patterns = []string{
	`Pairs$//goroutines=(1|2|8)$`,
	`Pairs$/work=0/goroutines=1000$/impl=(treiber|hsystack|msqueue|segmented|flatcombine)$`,
	`Handoff$//goroutines=8$`,
	`QueueHandoff$/work=0/goroutines=2$`,
	`Waiting$/payload=int//goroutines=(2|8)$`,
	`Waiting$/payload=(pointer|64B)//goroutines=8$`,
	`(Commit|Parked|Bursts)$`,
	`Set$/keys=100000/lookups=90//goroutines=8$`,
	`Set$/keys=100000/lookups=90/work=0/goroutines=1000$/impl=lazyset-skip$`,
	`Set$/keys=32/lookups=90/work=0/goroutines=(8|1000)$/impl=lazyset$`,
}

const (
	// offPattern runs in both builds by turns, offRuns times a round: the
	// difference sought is smaller than the noise between two runs.
	offPattern = `Recording$/goroutines=1$//recording=off`
	offRuns    = 3
	// onPattern runs onStretch times as long as the rest. A shorter run holds
	// only a session or two, and times the kernel handing out fresh pages.
	onPattern = `Recording$/goroutines=1$//recording=(harness|on)`
	onStretch = 8
)

func main() {
	rounds := flag.Int("rounds", 11, "runs of each benchmark")
	each := flag.Duration("benchtime", 100*time.Millisecond, "length of one run")
	chart := flag.String("chart", "../../docs/benchmarks.png", "`file` for the chart")
	raw := flag.String("raw", "", "also keep the results in this `file`, for benchstat")
	flag.Parse()
	if err := compare(*rounds, *each, *chart, *raw); err != nil {
		fmt.Fprintln(os.Stderr, "compare:", err)
		os.Exit(1)
	}
}

func compare(rounds int, each time.Duration, chart, raw string) error {
	dir, err := os.MkdirTemp("", "compare")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	overlay, err := withoutHooks("../..", dir)
	if err != nil {
		return err
	}
	shipped, bare := filepath.Join(dir, "shipped.exe"), filepath.Join(dir, "bare.exe")
	if _, err := output("go", "test", "-c", "-o", shipped, "./structures"); err != nil {
		return err
	}
	if _, err := output("go", "test", "-c", "-overlay", overlay, "-o", bare, "./structures"); err != nil {
		return err
	}
	log := io.Discard
	if raw != "" {
		f, err := os.Create(raw)
		if err != nil {
			return err
		}
		defer f.Close()
		log = f
	}
	all := results{}
	type run struct {
		binary, pattern, suffix string
		length                  time.Duration
	}
	runs := []run{{shipped, onPattern, "", onStretch * each}}
	for _, pattern := range patterns {
		runs = append(runs, run{shipped, pattern, "", each})
	}
	for range offRuns {
		runs = append(runs, run{shipped, offPattern, "", each}, run{bare, offPattern, "/hooks=none", each})
	}
	// Rounds, rather than -count, spread the machine's noise over all alike.
	for round := range rounds {
		fmt.Fprintf(os.Stderr, "round %d of %d\n", round+1, rounds)
		for _, r := range runs {
			text, err := output(r.binary, "-test.run=^$", "-test.bench="+r.pattern, "-test.benchtime="+r.length.String())
			if err != nil {
				return err
			}
			all.add(text, r.suffix, log)
		}
	}
	all.printTargets(os.Stdout, serviceTargets())
	all.printDetail(os.Stdout)
	all.printTargets(os.Stdout, overheadTargets())
	return all.draw(chart)
}

func output(name string, args ...string) (string, error) {
	out, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s %v: %w\n%s", name, args, err, out)
	}
	return string(out), nil
}
