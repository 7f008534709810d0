package catalog

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit"
)

// skip specifies methods that do nothing and always return.
var skip history.Spec[input, output] = history.Model[struct{}, input, output]{
	Name: "skip",
	Init: func() struct{} { return struct{}{} },
	Step: func(s struct{}, _ input, allow func(struct{}, output)) { allow(s, output{}) },
}

// pair makes a subject of two methods that take and return nothing.
func pair(first, second history.Method, newMethods func(*history.Recorder) (a, b func(*history.Op))) subject {
	return layered(skip, func(rec *history.Recorder) body {
		a, b := newMethods(rec)
		return func(op *history.Op, in input) output {
			if in.Method == first {
				a(op)
			} else {
				b(op)
			}
			return output{}
		}
	}, first, second)
}

// layered is recorded for an algorithm that makes objects of its own.
func layered(s history.Spec[input, output], newBody func(*history.Recorder) body, names ...history.Method) subject {
	return subject{Spec: s, Methods: methods(names...), New: func(rec *history.Recorder) instance {
		return recorded(s, func() body { return newBody(rec) }).New(rec)
	}}
}

func atomicSkip(rec *history.Recorder) instance { return explore.Atomic(skip, rec) }

func classify(t *testing.T, s subject) explore.Classification {
	c := explore.Progress(t.Context(), s, brief(200)...)
	require.NoError(t, c.Err)
	return c
}

// Liang et al., appendix A.
func TestExample30IsObstructionFreeAndNotLockFree(t *testing.T) {
	s := pair("f", "g", func(*history.Recorder) (f, g func(*history.Op)) {
		var x, a, b word
		a.n.Store(-1)
		b.n.Store(1)
		loop := func(dx int32, bound *word) func(*history.Op) {
			return func(op *history.Op) {
				for a.load(op) <= x.load(op) && x.load(op) <= b.load(op) {
					x.add(op, dx)
					bound.add(op, -dx)
				}
			}
		}
		return loop(1, &a), loop(-1, &b)
	})
	// Alone, a call takes longer the longer the two have run together.
	c := explore.Progress(t.Context(), s, append(brief(300), explore.MaxSteps(1000))...)
	assert.Equal(t, explore.Holds, c.Object[explore.ObstructionFree].Status, c.Object[explore.ObstructionFree])
	assert.Equal(t, explore.Refuted, c.Object[explore.LockFree].Status)
}

func TestLiangsClientsBehaveAsThePaperSays(t *testing.T) {
	testkit.SkipUnderRace(t)
	type thread = explore.Thread[input, output]
	inc, dec := input{Method: history.Inc}, input{Method: history.Dec}
	forever := func(t *thread) {
		for {
			t.Do(inc)
		}
	}
	once := func(in input, lines ...int) func(*thread) {
		return func(t *thread) {
			t.Do(in)
			for _, line := range lines {
				t.Print(line)
			}
		}
	}
	clients := map[string][]func(*thread){
		"2.1":      {once(inc), forever},
		"2.2":      {once(inc), once(dec)},
		"4.1":      {once(inc, 1), once(dec, 2)},
		"starving": {once(inc, 1), forever}, // section 4.5
	}
	for _, tc := range []struct{ client, counter, want string }{
		{"2.1", "counter-atomic", "hhhhh"},
		{"2.1", "counter-cas", "rhhhh"}, // both threads diverge
		{"2.2", "counter-cas", "hhhhh"},
		{"2.2", "counter-obstruction", "rrhrr"}, // neither call returns
		{"4.1", "counter-cas", "hhhhh"},
		{"4.1", "counter-obstruction", "rrhrr"}, // but for isolating schedules, nothing may be printed
		{"4.1", "counter-tas", "rrrhh"},         // likewise, but for fair ones
		{"starving", "counter-tas", "rhhrh"},    // 1 may never be printed
		{"starving", "counter-bakery", "rhhhh"},
	} {
		t.Run(tc.client+" "+tc.counter, func(t *testing.T) {
			skipIfShort(t, tc.counter == "counter-obstruction" || tc.counter == "counter-bakery")
			t.Parallel()
			r := explore.Refines(t.Context(), subjectNamed(t, tc.counter), clients[tc.client], brief(3000)...)
			require.NoError(t, r.Err)
			assert.Equal(t, explore.Holds, r.Outputs.Status, r.Outputs)
			assert.Equal(t, tc.want, row(r.Divergence), r.Divergence)
		})
	}
}

// Gotsman and Yang, "Liveness-preserving atomicity abstraction", appendix C.
func TestProgressUnderFairSchedulingDoesNotCompose(t *testing.T) {
	testkit.SkipUnderRace(t)
	inner := pair("wait", "blip", func(*history.Recorder) (wait, blip func(*history.Op)) {
		var x word
		x.n.Store(1)
		wait = func(op *history.Op) {
			for x.load(op) == 0 {
			}
		}
		return wait, func(op *history.Op) { x.store(op, 0); x.store(op, 1) }
	})
	outer := func(newInner func(*history.Recorder) instance) subject {
		return pair("m1", "m2", func(rec *history.Recorder) (m1, m2 func(*history.Op)) {
			lib, y := newInner(rec), new(word)
			m2 = func(op *history.Op) {
				for y.load(op) == 0 {
					lib.Do(input{Method: "blip"})
				}
			}
			return func(op *history.Op) { lib.Do(input{Method: "wait"}); y.store(op, 1) }, m2
		})
	}
	assert.Equal(t, "rrrrh", row(classify(t, inner).Object))
	// By itself m2 never returns, with either library. It is m1 that tells them apart.
	assert.Equal(t, "hhhhh", row(classify(t, outer(atomicSkip)).Methods["m1"]))
	stuck := classify(t, outer(inner.New)).Methods["m1"][explore.DeadlockFree]
	assert.Equal(t, explore.Refuted, stuck.Status)
	assert.Contains(t, stuck.Reason, "runs without returning")
}

// Gotsman and Yang, figure 2 and section 7.
func TestHSYStackIsLockFreeWholeAndOverAtomicElimination(t *testing.T) {
	testkit.SkipUnderRace(t)
	elimination := recorded(skip, func() body {
		var collision [2]word
		var ids word
		return func(op *history.Op, _ input) output {
			op.Store(&ids)
			me, slot := ids.n.Inc(), &collision[op.Choose(len(collision))]
			for !slot.cas(op, "collide", slot.load(op), me) {
			}
			return output{}
		}
	}, "elim")
	stack := func(newElimination func(*history.Recorder) instance) subject {
		return layered(spec.Stack[int](), func(rec *history.Recorder) body {
			s, elim := new(impatientStack), newElimination(rec)
			return func(op *history.Op, in input) output {
				for ; ; elim.Do(input{Method: "elim"}) {
					if in.Method == history.Pop {
						if v, ok, lost := s.tryPop(op); !lost {
							return value(v, ok)
						}
						continue
					}
					top, n := s.top.load(op), &cell{value: in.Value}
					if n.next.p.Store(top); s.top.point(op, "push", top, n) {
						return output{}
					}
				}
			}
		}, history.Push, history.Pop)
	}
	for name, s := range map[string]subject{"elim": elimination, "whole": stack(elimination.New), "abstracted": stack(atomicSkip)} {
		assert.Equal(t, "rhhrh", row(classify(t, s).Object), name)
	}
	scenario := explore.Scenario[input]{Threads: [][]input{{{Method: history.Push, Value: 1}}, {{Method: history.Push, Value: 2}}, {{Method: history.Pop}}}}
	whole := explore.CheckScenario(t.Context(), stack(elimination.New), scenario)
	abstracted := explore.CheckScenario(t.Context(), stack(atomicSkip), scenario)
	require.True(t, whole.Exhaustive && abstracted.Exhaustive)
	assert.Less(t, abstracted.Schedules, whole.Schedules)
}

// An unhelpfulQueue's enqueuers wait for a lagging tail, and do not advance it.
type unhelpfulQueue struct{ *misplacedQueue }

func (q unhelpfulQueue) put(op *history.Op, v int) {
	for n := (&cell{value: v}); ; op.Retry() {
		if tail := q.tail.load(op); tail.next.cas(op, "link", nil, n) {
			q.tail.store(op, n)
			return
		}
	}
}

func TestQueueThatDoesNotHelpIsNotLockFree(t *testing.T) {
	s := queueOf(func() bag { return unhelpfulQueue{newMisplacedQueue()} })
	c := classify(t, s)
	assert.Equal(t, "rrrrh", row(c.Object))
	assert.Equal(t, "rhhrh", row(c.Methods["Dequeue"]))
	r := explore.Check(t.Context(), s, append(brief(1), explore.Threads(2, 2))...)
	assert.Equal(t, history.Linearizable, r.Verdict, r)
}
