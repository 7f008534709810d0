package format_test

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/spec"
)

var keep = flag.String("keep", "", "save BenchmarkRead's files in this directory, to measure the command on them")

const million = 1_000_000

// Operation i of each file adds the value i/2+1 if i is even, and else takes or
// reads it. It overlaps the 15 before it and the 15 after it.
var longFiles = []struct {
	name  string
	write func(w *bytes.Buffer)
}{
	{"linpoint", func(w *bytes.Buffer) {
		type operation = history.Operation[history.Input[int], history.Output[int]]
		h := &history.History[history.Input[int], history.Output[int]]{}
		for i := range million {
			op := operation{Input: history.Input[int]{Method: history.Push, Value: i/2 + 1}, Call: int64(4 * i), Return: int64(4*i + 63), Thread: i % 16, Steps: 2}
			e := history.Event{Outcome: history.Succeeded, Effect: history.OpEffect, Op: i, Site: "push", Start: op.Call + 1, End: op.Call + 2, Cell: 1 << 40, New: 1<<40 + uint64(i)}
			if i%2 == 1 {
				op.Input = history.Input[int]{Method: history.Pop}
				op.Output = history.Output[int]{Value: i/2 + 1, OK: true}
				e.Site = "pop"
				e.Old = e.New - 1
				e.New = 0
			}
			h.Ops = append(h.Ops, op)
			h.Events = append(h.Events, e)
		}
		format.Write(w, format.NewObject(spec.Stack[int](), h))
	}},
	{"intervals", func(w *bytes.Buffer) {
		w.WriteString("# stack\n")
		for i := range million {
			fmt.Fprintln(w, []string{"push", "pop"}[i%2], i/2+1, 4*i, 4*i+63)
		}
	}},
	{"calls", func(w *bytes.Buffer) {
		w.WriteString("# @object atomic-queue\n")
		events(w, "[%[1]d] call add(%[2]d)\n", "[%[1]d] return\n", "[%[1]d] call remove\n", "[%[1]d] return %[2]d\n")
	}},
	{"log", func(w *bytes.Buffer) {
		const prefix = "2020-01-01 12:00:00,%[2]d INFO jepsen.util - %[1]d\t"
		events(w, prefix+":invoke\t:write\t%[2]d\n", prefix+":ok\t:write\t%[2]d\n", prefix+":invoke\t:read\tnil\n", prefix+":ok\t:read\t%[2]d\n")
	}},
	{"edn", func(w *bytes.Buffer) {
		entry := func(rest string) string { return `{:process %[1]d, :key "%[3]d", :type ` + rest + "}\n" }
		events(w, entry(`:invoke, :f :put, :value "%[2]d"`), entry(`:ok, :f :put, :value "%[2]d"`),
			entry(`:invoke, :f :get, :value nil`), entry(`:ok, :f :get, :value "%[2]d"`))
	}},
}

// events writes calls and returns in order. The formats get a thread, a value and a key.
func events(w *bytes.Buffer, add, added, take, taken string) {
	line := func(i int, formats ...string) { fmt.Fprintf(w, formats[i%2], i%16, i/2+1, i/2%100) }
	for i := range million + 16 {
		if i >= 16 {
			line(i-16, added, taken)
		}
		if i < million {
			line(i, add, take)
		}
	}
}

// BenchmarkRead reads a million operations, and gives the time as a multiple of
// that to sort two million integers.
func BenchmarkRead(b *testing.B) {
	numbers := make([]int64, 2*million)
	for i := range numbers {
		numbers[i] = rand.Int64()
	}
	start := time.Now()
	slices.Sort(numbers)
	sorting := time.Since(start)
	for _, f := range longFiles {
		b.Run("format="+f.name, func(b *testing.B) {
			var file bytes.Buffer
			f.write(&file)
			if *keep != "" {
				require.NoError(b, os.WriteFile(filepath.Join(*keep, f.name), file.Bytes(), 0o666))
			}
			b.SetBytes(int64(file.Len()))
			b.ReportAllocs()
			for b.Loop() {
				_, err := format.ReadObjects(bytes.NewReader(file.Bytes()), "")
				require.NoError(b, err)
			}
			b.ReportMetric(b.Elapsed().Seconds()/float64(b.N)/sorting.Seconds(), "sorts")
		})
	}
}
