package history

import (
	"slices"
	"sync/atomic"

	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/monitor"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
	"github.com/linpoint/linpoint/internal/same"
)

// A subject is a model and its operations with their types hidden. The engines
// see only this, so they are compiled once, and not for every model in every
// package that uses one.
type subject interface {
	// If the check's budget runs out, what sort, split and translate return is of no use.
	sort() timeline.Timeline
	split() (partOf []int32, parts int)
	// translate and compile return nil if the specification has no such trait.
	translate() (monitor.Shape, []monitor.Op)
	compile(spans []timeline.Span) func(part []int32) *search.Machine[builtin.State]
	// machine returns the model, for use by one goroutine at a time.
	machine() *search.Machine[any]
	confirm(witness []int, partOf []int32, parts int) error

	call(op int32) int64
	readOnly(op int32) bool
	// affects reports whether op may bear on the output of other.
	affects(op, other int32) bool
	input(op int32) any
	output(op int32) string
	place(op int32) string
	state(s any) string
	// allowed describes the outputs that the model allows op in state s.
	allowed(s any, op int32) []string
}

// decide judges ops from their calls, returns and values alone. A witness that
// it returns has been verified. With explain set, a violation comes with a
// counterexample.
func (c *checker[S, I, O]) decide(ops []Operation[I, O], explain bool) Result {
	if !c.model.defaultEqual {
		return c.decision(c.model, ops, explain).run()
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
	r := c.decision(&coarse, ops, explain).run()
	if r.Verdict != Violation || !joined.Load() {
		return r
	}
	exact.Equal, exact.Hash = identical.Equal, identical.Hash
	second := c.decision(&exact, ops, explain)
	second.maxStalls = secondLookRounds
	if exactly := second.run(); exactly.Verdict != Inconclusive {
		return exactly
	}
	return r
}

// A search that joins no states may never finish, so a second look ends after
// this many rounds in a row that get no further.
const secondLookRounds = 2

func (c *checker[S, I, O]) decision(m *Model[S, I, O], ops []Operation[I, O], explain bool) *decision {
	c.budget.Renew()
	return &decision{
		subject: &typed[S, I, O]{c, m, ops}, config: c.config, size: len(ops), budget: &c.budget,
		explain: explain, loose: c.traits.Loose, hasStep: m.Step != nil,
	}
}

// typed implements [subject].
type typed[S, I, O any] struct {
	c     *checker[S, I, O]
	model *Model[S, I, O]
	ops   []Operation[I, O]
}

func (t *typed[S, I, O]) sort() timeline.Timeline { return t.c.timelineOf(t.c.budget.Context, t.ops) }
func (t *typed[S, I, O]) split() ([]int32, int)   { return t.model.partition(&t.c.budget, t.ops) }
func (t *typed[S, I, O]) call(op int32) int64     { return t.ops[op].Call }
func (t *typed[S, I, O]) input(op int32) any      { return t.ops[op].Input }
func (t *typed[S, I, O]) place(op int32) string   { return place(int(op), t.ops[op].Line) }
func (t *typed[S, I, O]) state(s any) string      { return t.model.DescribeState(unbox[S](s)) }

func (t *typed[S, I, O]) output(op int32) string {
	return t.model.format(t.ops[op].Input, t.ops[op].Output)
}

func (t *typed[S, I, O]) readOnly(op int32) bool {
	o := &t.ops[op]
	return t.model.ReadOnly != nil && !o.Pending && t.model.ReadOnly(o.Input, o.Output)
}

func (t *typed[S, I, O]) affects(op, other int32) bool {
	return t.c.traits.Affects == nil || t.c.traits.Affects(&t.ops[op].Input, &t.ops[other].Input)
}

func (t *typed[S, I, O]) confirm(witness []int, partOf []int32, parts int) error {
	return t.model.confirm(&t.c.budget, t.ops, witness, partOf, parts)
}

// operation returns an operation's input, and its output unless it is pending.
func (t *typed[S, I, O]) operation(op int32) (*I, *O) {
	return &t.ops[op].Input, t.ops[op].result()
}

func (t *typed[S, I, O]) translate() (monitor.Shape, []monitor.Op) {
	if t.c.traits.Classify == nil {
		return 0, nil
	}
	ops, classify := make([]monitor.Op, len(t.ops)), t.c.traits.Classify(len(t.ops))
	for i := 0; i < len(ops) && !search.Stop(t.c.budget.Context, i); i++ {
		ops[i] = classify(t.operation(int32(i)))
	}
	return t.c.traits.Shape, ops
}

func (t *typed[S, I, O]) compile(spans []timeline.Span) func([]int32) *search.Machine[builtin.State] {
	if t.c.traits.Compile == nil {
		return nil
	}
	return t.c.traits.Compile(t.c.budget.Context, spans, t.operation)
}

func (t *typed[S, I, O]) machine() *search.Machine[any] {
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
				inputs = builtin.Alike[I](t.c.traits.Has != nil).Numbering(0)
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
			return s, t.readOnly(op) && len(st.Next(unbox[S](s), t.ops[op].Input, t.ops[op].result())) > 0
		}
	}
	return m
}

func (t *typed[S, I, O]) allowed(s any, op int32) (outputs []string) {
	if in := t.ops[op].Input; t.model.Step != nil {
		t.model.Step(unbox[S](s), in, func(_ S, out O) {
			if text := t.model.format(in, out); !slices.Contains(outputs, text) {
				outputs = append(outputs, text)
			}
		})
	}
	return outputs
}
