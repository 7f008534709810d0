package history

import (
	"slices"
	"sync/atomic"

	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/decide"
	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
	"github.com/linpoint/linpoint/internal/same"
)

// decide judges ops from their calls, returns and values alone. A witness that
// it returns has been verified. With explain set, a violation comes with a
// counterexample.
func (c *checker[S, I, O]) decide(ops []Operation[I, O], explain bool) Result {
	if !c.model.defaultEqual {
		return resultOf(decide.Run(c.problem(c.model, ops, explain)))
	}
	// The default Equal joins states with equal contents, which a model that
	// goes by addresses can tell apart. If it did join such states, a violation
	// gets a second look, by a search that joins none that differ at all.
	coarse, exact, identical := *c.model, *c.model, same.Identical[S]()
	distinct := same.Element[S]().Equal
	if !same.Flat[I]() {
		distinct = identical.Equal
	}
	var joined atomic.Bool
	coarse.Equal = func(a, b S) bool {
		equal := c.model.Equal(a, b)
		if equal && !joined.Load() && !distinct(a, b) {
			joined.Store(true)
		}
		return equal
	}
	r := resultOf(decide.Run(c.problem(&coarse, ops, explain)))
	if r.Verdict != Violation || !joined.Load() {
		return r
	}
	exact.Equal, exact.Hash = identical.Equal, identical.Hash
	second := c.problem(&exact, ops, explain)
	second.MaxStalls = secondLookRounds
	if exactly := resultOf(decide.Run(second)); exactly.Verdict != Inconclusive {
		return exactly
	}
	return r
}

// A search that joins no states may never finish, so a second look ends after
// this many rounds in a row that get no further.
const secondLookRounds = 2

func (c *checker[S, I, O]) problem(m *Model[S, I, O], ops []Operation[I, O], explain bool) decide.Problem {
	c.budget.Renew()
	return decide.Problem{
		Subject: &typed[S, I, O]{c, m, ops}, Size: len(ops), Budget: &c.budget, OnAdvance: c.onAdvance,
		Explain: explain, Loose: c.traits.Loose, HasStep: m.Step != nil,
	}
}

// typed implements [decide.Subject].
type typed[S, I, O any] struct {
	c     *checker[S, I, O]
	model *Model[S, I, O]
	ops   []Operation[I, O]
}

func (t *typed[S, I, O]) Sort() timeline.Timeline { return t.c.timelineOf(t.c.budget.Context, t.ops) }
func (t *typed[S, I, O]) Split() ([]int32, int)   { return t.model.partition(&t.c.budget, t.ops) }
func (t *typed[S, I, O]) Call(op int32) int64     { return t.ops[op].Call }
func (t *typed[S, I, O]) Input(op int32) any      { return t.ops[op].Input }
func (t *typed[S, I, O]) Place(op int32) string   { return place(int(op), t.ops[op].Line) }
func (t *typed[S, I, O]) State(s any) string      { return t.model.DescribeState(unbox[S](s)) }

func (t *typed[S, I, O]) Output(op int32) string {
	return t.model.format(t.ops[op].Input, t.ops[op].Output)
}

func (t *typed[S, I, O]) ReadOnly(op int32) bool {
	o := &t.ops[op]
	return t.model.ReadOnly != nil && !o.Pending && t.model.ReadOnly(o.Input, o.Output)
}

func (t *typed[S, I, O]) Affects(op, other int32) bool {
	return t.c.traits.Affects == nil || t.c.traits.Affects(&t.ops[op].Input, &t.ops[other].Input)
}

func (t *typed[S, I, O]) Confirm(witness []int, partOf []int32, parts int) error {
	return t.model.confirm(&t.c.budget, t.ops, witness, partOf, parts)
}

// operation returns an operation's input, and its output unless it is pending.
func (t *typed[S, I, O]) operation(op int32) (*I, *O) {
	return &t.ops[op].Input, t.ops[op].result()
}

func (t *typed[S, I, O]) Translate() (monitor.Shape, []monitor.Op) {
	if t.c.traits.Classify == nil {
		return 0, nil
	}
	ops, classify := make([]monitor.Op, len(t.ops)), t.c.traits.Classify(len(t.ops))
	for i := 0; i < len(ops) && !search.Stop(t.c.budget.Context, i); i++ {
		ops[i] = classify(t.operation(int32(i)))
	}
	return t.c.traits.Shape, ops
}

func (t *typed[S, I, O]) Compile(spans []timeline.Span) func([]int32) *search.Machine[builtin.State] {
	if t.c.traits.Compile == nil {
		return nil
	}
	return t.c.traits.Compile(t.c.budget.Context, spans, t.operation)
}

func (t *typed[S, I, O]) Machine() *search.Machine[any] {
	st := t.model.stepper()
	var inputs *same.Numbering[I]
	m := &search.Machine[any]{
		Start: t.model.Init(),
		Equal: func(a, b any) bool { return t.model.Equal(unbox[S](a), unbox[S](b)) },
		Next: func(next []any, s any, op, _ int32) []any {
			for _, after := range st.Next(unbox[S](s), t.ops[op].Input, t.ops[op].result()) {
				next = append(next, after)
			}
			return next
		},
		Class: func(op int32) int {
			if inputs == nil {
				inputs = builtin.Alike[I](t.c.traits.Has != nil && !t.c.traits.ByIdentity).Numbering(0)
			}
			return inputs.Of(t.ops[op].Input)
		},
	}
	if t.model.Hash != nil {
		m.Hash = func(s any) uint64 { return t.model.Hash(unbox[S](s)) }
	}
	if t.model.ReadOnly != nil {
		// An operation that changes nothing wherever it stands can move up to the
		// first state that allows it.
		m.Safe = func(s any, op, _ int32) (any, bool) {
			return s, t.ReadOnly(op) && len(st.Next(unbox[S](s), t.ops[op].Input, t.ops[op].result())) > 0
		}
	}
	return m
}

func (t *typed[S, I, O]) Allowed(s any, op int32) (outputs []string) {
	if in := t.ops[op].Input; t.model.Step != nil {
		t.model.Step(unbox[S](s), in, func(_ S, out O) {
			if text := t.model.format(in, out); !slices.Contains(outputs, text) {
				outputs = append(outputs, text)
			}
		})
	}
	return outputs
}
