package porcupine

import (
	"context"
	"flag"
	"fmt"
	"hash/maphash"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/format"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/workload"
)

var (
	corpus = flag.String("corpus", "../../../../shared/corpus", "the folder that holds etcd/ and kv/")
	cases  = flag.Int("cases", 300, "random histories for each specification")
	seed   = maphash.MakeSeed()
)

type output = history.Output[string]

// convert gives a pending operation no output and a return after all others.
func convert[I any](h *history.History[I, output]) (ops []porcupine.Operation) {
	for _, op := range h.Ops {
		converted := porcupine.Operation{Input: op.Input, Output: op.Output, Call: op.Call, Return: op.Return}
		if op.Pending {
			converted.Output, converted.Return = nil, math.MaxInt64
		}
		ops = append(ops, converted)
	}
	return ops
}

// The models share no code with package spec. An unset register holds "".
var (
	register = porcupine.Model{
		Init: func() any { return "" },
		Hash: func(state any) uint64 { return maphash.String(seed, state.(string)) },
		Step: func(state, input, result any) (bool, any) {
			in := input.(spec.RegisterInput[string])
			out, returned := result.(output)
			switch held := state.(string); {
			case in.Method == history.Write:
				return true, in.Value
			case in.Method == history.Read:
				return !returned || out.OK == (held != "") && (!out.OK || out.Value == held), state
			case in.Old == held:
				return !returned || out.OK, in.Value
			}
			return !returned || !out.OK, state
		},
	}
	kv = porcupine.Model{
		Init: func() any { return "" },
		Hash: func(state any) uint64 { return maphash.String(seed, state.(string)) },
		Step: func(state, input, result any) (bool, any) {
			switch in := input.(spec.KVInput); in.Method {
			case history.Put:
				return true, in.Value
			case history.Append:
				return true, state.(string) + in.Value
			}
			return result == nil || result.(output).Value == state.(string), state
		},
		Partition: func(ops []porcupine.Operation) [][]porcupine.Operation {
			byKey := map[string][]porcupine.Operation{}
			for _, op := range ops {
				key := op.Input.(spec.KVInput).Key
				byKey[key] = append(byKey[key], op)
			}
			return slices.Collect(maps.Values(byKey))
		},
	}
)

// The same two as Models, of which the checker knows no more than porcupine does.
var (
	plainRegister = history.Model[string, spec.RegisterInput[string], output]{
		Init: func() string { return "" },
		Step: func(held string, in spec.RegisterInput[string], allow func(string, output)) {
			switch {
			case in.Method == history.Write:
				allow(in.Value, output{})
			case in.Method == history.Read:
				allow(held, output{Value: held, OK: held != ""})
			case in.Old == held:
				allow(in.Value, output{OK: true})
			default:
				allow(held, output{})
			}
		},
	}
	plainKV = history.Model[string, spec.KVInput, output]{
		Init:      func() string { return "" },
		Partition: history.ByKey(func(in spec.KVInput) string { return in.Key }),
		Step: func(held string, in spec.KVInput, allow func(string, output)) {
			switch in.Method {
			case history.Put:
				allow(in.Value, output{})
			case history.Append:
				allow(held+in.Value, output{})
			default:
				allow(held, output{Value: held})
			}
		},
	}
)

// tidy clears what a method does not return, which porcupine's models ignore and
// a Model compares.
func tidy(input any, out output) output {
	var method history.Method
	switch in := input.(type) {
	case spec.RegisterInput[string]:
		method = in.Method
	case spec.KVInput:
		method = in.Method
	}
	switch method {
	case history.Read, history.Get:
		return out
	case history.CompareAndSwap:
		return output{OK: out.OK}
	}
	return output{}
}

func agree[I any](t *testing.T, builtin, plain history.Spec[I, output], m porcupine.Model, input func(r *rand.Rand, value func() string) I) {
	verdicts := map[bool]int{}
	for seed := range uint64(*cases) {
		r := rand.New(rand.NewPCG(seed, 1))
		values := 2 + r.IntN(30)
		shape := workload.Shape{Ops: 20 + r.IntN(60), Threads: 2 + r.IntN(4), Pending: 0.04, Coarse: 1 + r.Int64N(3)}
		h := workload.Simulate(r, builtin, shape, func(int) I { return input(r, func() string { return fmt.Sprint(r.IntN(values)) }) })
		for range r.IntN(4) {
			workload.Disturb(r, h)
		}
		for i, op := range h.Ops {
			h.Ops[i].Output = tidy(op.Input, op.Output)
		}
		ok := porcupine.CheckOperations(m, convert(h))
		verdicts[ok]++
		for _, s := range []history.Spec[I, output]{builtin, plain} {
			if got := history.Check(t.Context(), s, h); got.Verdict != verdict(ok) {
				t.Fatalf("seed %d: porcupine says %s, but: %v", seed, verdict(ok), got)
			}
		}
	}
	if min(verdicts[true], verdicts[false]) < *cases/10 {
		t.Fatalf("the verdicts are too one-sided to prove much: %v", verdicts)
	}
}

func verdict(ok bool) history.Verdict {
	if ok {
		return history.Linearizable
	}
	return history.Violation
}

func TestTheSearchAgreesWithPorcupine(t *testing.T) {
	agree(t, spec.Register[string](), plainRegister, register, func(r *rand.Rand, value func() string) spec.RegisterInput[string] {
		method := []history.Method{history.Read, history.Write, history.CompareAndSwap}[r.IntN(3)]
		return spec.RegisterInput[string]{Method: method, Value: value(), Old: value()}
	})
	agree(t, spec.KV(), plainKV, kv, func(r *rand.Rand, value func() string) spec.KVInput {
		method := []history.Method{history.Get, history.Put, history.Append}[r.IntN(3)]
		return spec.KVInput{Method: method, Key: fmt.Sprint(r.IntN(2)), Value: value()}
	})
}

// A cost is time and allocated bytes.
type cost struct {
	time  time.Duration
	bytes uint64
}

func (c *cost) measure(f func()) time.Duration {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start := time.Now()
	f()
	took := time.Since(start)
	runtime.ReadMemStats(&after)
	c.time += took
	c.bytes += after.TotalAlloc - before.TotalAlloc
	return took
}

// race checks every file of a folder with both checkers. "least-speedup" is over
// the files that take porcupine more than 10 ms.
func race[I any](b *testing.B, folder string, builtin, plain history.Spec[I, output], m porcupine.Model) {
	names, _ := filepath.Glob(filepath.Join(*corpus, folder, "*"))
	if len(names) == 0 {
		b.Skip("no corpus")
	}
	var histories []*history.History[I, output]
	for _, name := range names {
		f, err := os.Open(name)
		if err != nil {
			b.Fatal(err)
		}
		read, err := format.Read(f, builtin)
		f.Close()
		if err == nil {
			histories = append(histories, read...)
		} else {
			b.Log("skipping ", name, ": ", err)
		}
	}
	for i, s := range []history.Spec[I, output]{builtin, plain} {
		b.Run(fmt.Sprintf("files=%s/spec=%s", folder, []string{"builtin", "model"}[i]), func(b *testing.B) {
			b.ReportAllocs()
			var ours, theirs cost
			least := math.Inf(1)
			for b.Loop() {
				for _, h := range histories {
					var ok bool
					var got history.Result
					ops := convert(h)
					their := theirs.measure(func() { ok = porcupine.CheckOperations(m, ops) })
					our := ours.measure(func() { got = history.Check(context.Background(), s, h) })
					if got.Verdict != verdict(ok) {
						b.Fatalf("porcupine says %s, but: %v", verdict(ok), got)
					} else if their > 10*time.Millisecond {
						least = min(least, float64(their)/float64(our))
					}
				}
			}
			n := float64(b.N)
			b.ReportMetric(float64(ours.time)/n, "ns/op")
			b.ReportMetric(float64(theirs.time)/n, "porcupine-ns/op")
			b.ReportMetric(float64(ours.bytes)/n, "B/op")
			b.ReportMetric(float64(theirs.bytes)/n, "porcupine-B/op")
			b.ReportMetric(least, "least-speedup")
		})
	}
}

func BenchmarkBesidePorcupine(b *testing.B) {
	race(b, "etcd", spec.Register[string](), plainRegister, register)
	race(b, "kv", spec.KV(), plainKV, kv)
}
