package main

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// results holds the runs of each benchmark, by name and unit.
type results map[string]map[string][]float64

var resultLine = regexp.MustCompile(`(?m)^Benchmark(\S+?)(-\d+)?(\s+\d+\s+)(.*)$`)

// add reads the output of a benchmark run, with suffix added to each name, and
// copies the results to log.
func (r results) add(text, suffix string, log io.Writer) {
	for _, m := range resultLine.FindAllStringSubmatch(text, -1) {
		name := m[1] + suffix
		fmt.Fprintf(log, "Benchmark%s%s%s%s\n", name, m[2], m[3], m[4])
		if r[name] == nil {
			r[name] = map[string][]float64{}
		}
		for pair := range slices.Chunk(strings.Fields(m[4]), 2) {
			if v, err := strconv.ParseFloat(pair[0], 64); err == nil && len(pair) == 2 {
				r[name][pair[1]] = append(r[name][pair[1]], v)
			}
		}
	}
}

// median returns NaN for what was not measured.
func (r results) median(name, unit string) float64 {
	runs := slices.Sorted(slices.Values(r[name][unit]))
	if len(runs) == 0 {
		return math.NaN()
	}
	return (runs[len(runs)/2] + runs[(len(runs)-1)/2]) / 2
}
