package monitor

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
	"github.com/linpoint/linpoint/internal/testkit"
)

var cases = flag.Int("cases", testkit.Cases(300), "random valid histories of each shape")

// A plain is a sequential stack or queue.
type plain struct {
	shape Shape
	held  []int32 // from the top or front
}

// do performs an operation of the given kind and returns what it did or saw.
func (p *plain) do(kind Kind, value int32) Op {
	switch {
	case kind == Add && p.shape == Stack:
		p.held = slices.Insert(p.held, 0, value)
	case kind == Add:
		p.held = append(p.held, value)
	case kind == Clear:
		p.held, value = nil, 0
	case len(p.held) == 0:
		return Op{Kind: Empty}
	case kind == Take:
		value, p.held = p.held[0], p.held[1:]
	case kind == Peek:
		value = p.held[0]
	case kind == Len:
		value = int32(len(p.held))
	default:
		return Op{Kind: NonEmpty}
	}
	return Op{kind, value}
}

// valid returns a sequential run whose operations have been stretched around
// their points, a few of them far. It is too long for brute force, but needs none.
func valid(t *testing.T, r *rand.Rand, shape Shape) *History {
	kinds := []Kind{Add, Add, Add, Take, Take, Take}[:5+r.IntN(2)]
	for _, kind := range []Kind{Peek, Peek, Len, NonEmpty, Clear} {
		if r.IntN(3) == 0 {
			kinds = append(kinds, kind)
		}
	}
	return validOf(t, r, shape, kinds, 6<<r.IntN(4))
}

func validOf(t *testing.T, r *rand.Rand, shape Shape, kinds []Kind, size int) *History {
	n, reach, coarse, pending := 6+r.IntN(size), 1+r.Int64N(5), 1+r.Int64N(2), r.IntN(3)
	h := &History{Shape: shape, Values: []int{0, 2, 4, n}[r.IntN(4)], Budget: &search.Budget{Context: t.Context(), Memory: 1 << 30}}
	distinct, object := h.Values == 0, plain{shape: shape}
	if distinct {
		h.Values = n
	}
	stretch := func() int64 { return r.Int64N(reach * []int64{1, 1, 1, 1, 1, 2, 2, 8}[r.IntN(8)]) }
	returns := make([]bool, n)
	for i := range n {
		op := Op{kinds[r.IntN(len(kinds))], int32(i)}
		if !distinct {
			op.Value = r.Int32N(int32(h.Values))
		}
		if returns[i] = r.IntN(12) >= pending || op.Kind != Add && op.Kind != Take && op.Kind != Clear; returns[i] {
			op = object.do(op.Kind, op.Value)
		} else if r.IntN(3) > 0 {
			object.do(op.Kind, op.Value)
		}
		if !returns[i] && op.Kind != Add {
			op.Value = 0
		}
		h.Ops = append(h.Ops, op)
	}
	h.Timeline = timeline.New(t.Context(), n, func(i int) (int64, int64, bool) {
		return (int64(i) - stretch()) / coarse, (int64(i) + stretch()) / coarse, !returns[i]
	})
	return h
}

// legal reports whether order is a linearization of h.
func legal(h *History, order []int32) bool {
	object, now, returned := plain{shape: h.Shape}, int32(0), 0
	for _, op := range order {
		o, s := h.Ops[op], h.Spans[op]
		got := object.do(o.Kind, o.Value)
		if now = max(now, s.Call); !s.Pending() {
			if returned++; got != o || s.Return < now {
				return false
			}
		}
	}
	return returned == len(h.ByReturn)
}

func list(h *History) string {
	var b strings.Builder
	for op, o := range h.Ops {
		fmt.Fprintln(&b, op, []string{"skip", "add", "take", "peek", "empty", "nonempty", "len", "clear"}[o.Kind], o.Value, h.Spans[op])
	}
	return b.String()
}

func TestValidHistoriesAreNeverRefuted(t *testing.T) {
	for name, shape := range map[string]Shape{"stack": Stack, "queue": Queue} {
		t.Run(name, func(t *testing.T) {
			undecided := 0
			for seed := range uint64(*cases) {
				h := valid(t, rand.New(rand.NewPCG(seed, 1)), shape)
				if o := h.Decide(); o.Status == search.Refuted || o.Status == search.Found && !legal(h, o.Order) {
					t.Errorf("seed %d: the monitor gives %+v for\n%s", seed, o, list(h))
				}
				if sweep := h.Sweep(); sweep != nil {
					if o := sweep.Run(1 << 12); o.Status == search.Refuted || o.Status == search.Found && !legal(h, o.Order) {
						t.Errorf("seed %d: the sweep gives %+v for\n%s", seed, o, list(h))
					}
				}
				s := h.Search()
				if status := s.Run(1 << 13); status == search.Running {
					undecided++
				} else if status == search.Refuted || !legal(h, s.Order()) {
					t.Errorf("seed %d: the search gives %v, stuck at %d, for\n%s", seed, s.Order(), s.Stuck(), list(h))
				}
			}
			if t.Log(undecided, "undecided"); undecided > *cases/20 {
				t.Error("too many to prove much")
			}
		})
	}
}

// A search that stalls trusts a refutation from an unknown state. Few short
// histories stall, so this asks for one everywhere.
func TestWindowsOfValidHistoriesAreNeverRefuted(t *testing.T) {
	for _, shape := range []Shape{Stack, Queue} {
		// In the first, a Len lets in an addition that has returned and then a later one.
		for seed := uint64(7032); seed < 7032+uint64(*cases); seed++ {
			r := rand.New(rand.NewPCG(seed, 3))
			// An unknown state becomes a known one when it is emptied.
			h := validOf(t, r, shape, []Kind{Add, Add, Add, Take, Take, Len, Len, Clear, Peek, NonEmpty}, 40)
			steps := slices.DeleteFunc(slices.Clone(h.ByReturn), func(op int32) bool { return h.Ops[op].Kind == Add })
			s := h.Search()
			for _, op := range steps {
				if from := h.Spans[op].Return; s.ImpassableFrom(from, steps[len(steps)-1], 1<<10) {
					t.Fatalf("seed %d: shape %d is refuted from instant %d in\n%s", seed, shape, from, list(h))
				}
			}
		}
	}
}

func TestTheSweepAgreesWithTheSearch(t *testing.T) {
	verdicts := map[search.Status]int{}
	for seed := range uint64(*cases) {
		r := rand.New(rand.NewPCG(seed, 2))
		h := valid(t, r, Stack)
		a, b := r.IntN(len(h.Ops)), r.IntN(len(h.Ops))
		if h.Sweep() == nil || h.Spans[a].Pending() || h.Spans[b].Pending() {
			continue
		}
		h.Ops[a], h.Ops[b] = h.Ops[b], h.Ops[a]
		got, want := h.Sweep().Run(1<<12), h.Search().Run(1<<13)
		if got.Status == search.Running || want == search.Running {
			continue
		}
		if verdicts[want]++; got.Status != want || want == search.Found && !legal(h, got.Order) {
			t.Errorf("seed %d: the sweep gives %+v and the search %v for\n%s", seed, got, want, list(h))
		}
	}
	if t.Log(verdicts); min(verdicts[search.Found], verdicts[search.Refuted]) < *cases/20 {
		t.Error("the verdicts are too one-sided to prove much")
	}
}
