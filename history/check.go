package history

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/timeline"
)

// An Option adjusts a check or a watcher. [Check] ignores those that are for [Watch].
type Option func(*config)

type config struct {
	maxMemory *int64
	onAdvance func(done, total int)
	terse     bool // a violation needs no counterexample
	watchConfig
}

// MaxMemory bounds the bytes that a check may use beyond the history itself.
// The default is 1 GiB, or 400 bytes for each operation if that is more. A check
// measures the growth of the whole heap, so what other goroutines allocate
// meanwhile counts against it. With none to spare, all but the smallest checks
// are [Inconclusive].
func MaxMemory(bytes int64) Option { return func(c *config) { c.maxMemory = &bytes } }

// memory returns the budget for a history of n operations. The default lets any
// history that needs no backtracking be checked, however long it is.
func (c *config) memory(n int) int64 {
	if c.maxMemory != nil {
		return *c.maxMemory
	}
	return max(1<<30, 400*int64(n))
}

// OnAdvance has a long search call report, on the goroutine of the check and
// up to ten times a second, with how many operations it has got past.
func OnAdvance(report func(done, total int)) Option {
	return func(c *config) { c.onAdvance = report }
}

// Check decides whether h is linearizable with respect to spec: whether each
// operation can be given an instant between its call and its return, so that in
// the order of those instants spec allows every output. If h has transfers,
// they must balance too; see [Transfer].
//
// If ctx ends or memory runs out first, the verdict is [Inconclusive]. A panic
// in a function of spec is raised on the caller's goroutine.
func Check[I, O any](ctx context.Context, spec Spec[I, O], h *History[I, O], opts ...Option) Result {
	if r, ok := spec.(reduction[I, O]); ok && h != nil {
		return r.Reduce(ctx, builtin.Seal{}, h, opts)
	}
	return newEngines(spec, opts).check(ctx, h)
}

// engines is a checker with its state type hidden.
type engines[I, O any] interface {
	configure(config, *builtin.Traits[I, O])
	check(ctx context.Context, h *History[I, O]) Result
}

func newEngines[I, O any](spec Spec[I, O], opts []Option) engines[I, O] {
	var cfg config
	for _, opt := range opts {
		opt(&cfg)
	}
	var traits *builtin.Traits[I, O]
	if b, ok := spec.(builtin.Spec[I, O]); ok {
		traits = b.Traits()
	}
	e := spec.bind()
	e.configure(cfg, traits)
	return e
}

// A checker holds what the engines share during one check.
type checker[S, I, O any] struct {
	model *Model[S, I, O] // not embedded: each promoted method would be compiled for every model
	config
	traits builtin.Traits[I, O]
	budget search.Budget

	// whole is the history being checked, and timeline its timeline once an
	// engine has needed it.
	whole    []Operation[I, O]
	timeline timeline.Timeline
}

func (m Model[S, I, O]) bind() engines[I, O] {
	return &checker[S, I, O]{model: m.filled()}
}

func (c *checker[S, I, O]) configure(cfg config, traits *builtin.Traits[I, O]) {
	c.config = cfg
	if traits != nil {
		c.traits = *traits
	}
}

func (c *checker[S, I, O]) check(ctx context.Context, h *History[I, O]) Result {
	start := time.Now()
	r := Result{Verdict: Inconclusive, Engine: Search, Points: PointsNone}
	if h == nil {
		h = &History[I, O]{}
	}
	c.budget.Context, c.budget.Memory = ctx, c.memory(len(h.Ops))
	if err := c.validate(h); err == errStopped {
		r = interrupted(&c.budget, len(h.Ops))
	} else if err != nil {
		r.Verdict, r.Reason = Malformed, err.Error()
	} else if len(h.Ops) == 0 {
		r.Reason = "the history has no operations"
	} else {
		c.whole = h.Ops
		r = c.checkOwned(h)
		r.Overlapping = c.overlapping(h.Ops, r.Verdict != Inconclusive)
	}
	if h.Dropped > 0 && r.Verdict == Linearizable {
		r.Verdict, r.Witness = Inconclusive, nil
		r.Reason = fmt.Sprintf("the ring was full and dropped %d events; the %d operations before the gap are linearizable", h.Dropped, len(h.Ops))
	}
	r.Operations = len(h.Ops)
	r.Elapsed = time.Since(start)
	return r
}

var errStopped = errors.New("stopped")

// validate says what is wrong with the model or with h, or returns errStopped.
func (c *checker[S, I, O]) validate(h *History[I, O]) error {
	switch {
	case c.model.Init == nil:
		return fmt.Errorf("the model %q has no Init", c.model.Name)
	case c.model.Step == nil && c.model.Accept == nil:
		return fmt.Errorf("the model %q has neither Step nor Accept", c.model.Name)
	}
	for i := range h.Ops {
		switch op := &h.Ops[i]; {
		case search.Stop(c.budget.Context, i):
			return errStopped
		case !op.Pending && op.Return < op.Call:
			return fmt.Errorf("%s: %v returns at %d, before its call at %d", place(i, op.Line), op.Input, op.Return, op.Call)
		case c.traits.Has != nil && !c.traits.Has(&op.Input):
			return fmt.Errorf("%s: a %s has no method %q", place(i, op.Line), c.model.Name, methodOf(op.Input))
		}
	}
	for i := range h.Events {
		switch e := &h.Events[i]; {
		case search.Stop(c.budget.Context, i):
			return errStopped
		case e.Op < 0 || e.Op >= len(h.Ops):
			return fmt.Errorf("event %d belongs to operation %d, and there are %d", i, e.Op, len(h.Ops))
		case e.Effect > OpEffect && (e.Peer < 0 || e.Peer >= len(h.Ops)):
			return fmt.Errorf("event %d has operation %d as its peer, and there are %d", i, e.Peer, len(h.Ops))
		}
	}
	return nil
}

// place says where to find an operation.
func place(i, line int) string {
	if line > 0 {
		return fmt.Sprint("line ", line)
	}
	return fmt.Sprint("operation ", i)
}

func (c *checker[S, I, O]) timelineOf(ctx context.Context, ops []Operation[I, O]) timeline.Timeline {
	whole := len(ops) > 0 && len(ops) == len(c.whole) && &ops[0] == &c.whole[0]
	if whole && c.timeline.Spans != nil {
		return c.timeline
	}
	t := timeline.New(ctx, len(ops), func(i int) (int64, int64, bool) { return ops[i].Call, ops[i].Return, ops[i].Pending })
	if whole {
		c.timeline = t
	}
	return t
}

// overlapping counts the operations that overlap another. If that takes a sort,
// and the budget has no room for one, it returns 0, as it may when time runs out.
func (c *checker[S, I, O]) overlapping(ops []Operation[I, O], maySort bool) int {
	var o overlaps
	if c.timeline.Spans == nil {
		sorted := true
		for i := 0; i < len(ops) && sorted; i++ {
			if search.Stop(c.budget.Context, i) {
				return 0
			}
			sorted = i == 0 || ops[i-1].Call <= ops[i].Call
			ret := ops[i].Return
			if ops[i].Pending {
				ret = math.MaxInt64
			}
			o.add(ops[i].Call, ret)
		}
		if sorted {
			return o.count
		}
		if !maySort {
			return 0
		}
	}
	t := c.timelineOf(c.budget.Context, ops)
	o = overlaps{}
	for i, op := range t.ByCall {
		if search.Stop(c.budget.Context, i) {
			return 0
		}
		o.add(int64(t.Spans[op].Call), int64(t.Spans[op].Return))
	}
	return o.count
}

// overlaps counts intervals, given by call, that overlap another.
type overlaps struct {
	count int
	run   int   // how many intervals are joined up with the last
	end   int64 // when they are over
}

func (o *overlaps) add(call, ret int64) {
	if o.run == 0 || call > o.end {
		o.run, o.end = 1, ret
		return
	}
	o.run++
	o.end = max(o.end, ret)
	o.count++
	if o.run == 2 {
		o.count++ // the first of the run
	}
}
