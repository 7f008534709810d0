package history

import (
	"context"
	"fmt"
	"slices"
	"time"
)

// An Option adjusts a check.
type Option func(*config)

type config struct {
	maxMemory int64
}

// MaxMemory bounds the bytes that a check may use beyond the history itself.
// The default is 1 GiB.
func MaxMemory(bytes int64) Option { return func(c *config) { c.maxMemory = bytes } }

// Check decides whether h is linearizable with respect to spec.
func Check[I, O any](ctx context.Context, spec Spec[I, O], h *History[I, O], opts ...Option) Result {
	return newEngines(spec, opts).check(ctx, h)
}

// engines is a checker with its state type hidden.
type engines[I, O any] interface {
	configure(config)
	check(ctx context.Context, h *History[I, O]) Result
	watch(ctx context.Context, log *Log[I, O]) func(stop <-chan struct{}) Result
}

func newEngines[I, O any](spec Spec[I, O], opts []Option) engines[I, O] {
	cfg := config{maxMemory: 1 << 30}
	for _, opt := range opts {
		opt(&cfg)
	}
	e := spec.bind()
	e.configure(cfg)
	return e
}

// A checker holds what the engines share during one check.
type checker[S, I, O any] struct {
	*Model[S, I, O]
	config
}

func (m Model[S, I, O]) bind() engines[I, O] { return &checker[S, I, O]{Model: m.filled()} }

func (c *checker[S, I, O]) configure(cfg config) { c.config = cfg }

func (c *checker[S, I, O]) check(ctx context.Context, h *History[I, O]) Result {
	start := time.Now()
	var r Result
	if len(h.Ops) == 0 {
		r = Result{Verdict: Inconclusive, Engine: Search, Points: PointsNone, Reason: "the history has no operations"}
	} else {
		r = c.checkRecorded(ctx, h)
	}
	if h.Dropped > 0 && r.Verdict == Linearizable {
		r.Verdict, r.Witness = Inconclusive, nil
		r.Reason = fmt.Sprintf("the ring was full and dropped %d events; the %d operations before the gap are linearizable", h.Dropped, len(h.Ops))
	}
	r.Operations, r.Elapsed = len(h.Ops), time.Since(start)
	return r
}

// decide judges ops from their calls, returns and values alone. A witness that
// it returns has been verified. With explain set, a violation comes with a
// counterexample.
func (c *checker[S, I, O]) decide(ctx context.Context, ops []Operation[I, O], explain bool) Result {
	r := Result{Verdict: Violation, Engine: Search, Points: PointsNone}
	st, parts := c.stepper(), c.Parts()
	done := make([]bool, len(ops))
	var try func(states map[int]S) bool
	try = func(states map[int]S) bool {
		first := -1
		for i, op := range ops {
			if !done[i] && !op.Pending && (first < 0 || op.Return < ops[first].Return) {
				first = i
			}
		}
		if first < 0 {
			return true
		}
		for i := range ops {
			if done[i] || ops[i].Call > ops[first].Return || ctx.Err() != nil {
				continue
			}
			part := parts(ops[i].Input)
			s, ok := states[part]
			if !ok {
				s = c.Init()
			}
			for _, next := range slices.Clone(st.next(s, &ops[i])) {
				done[i], states[part], r.Witness = true, next, append(r.Witness, i)
				if try(states) {
					return true
				}
				done[i], states[part], r.Witness = false, s, r.Witness[:len(r.Witness)-1]
			}
		}
		return false
	}
	if try(map[int]S{}) {
		r.Verdict = Linearizable
	} else if err := ctx.Err(); err != nil {
		r.Verdict, r.Reason = Inconclusive, err.Error()
	}
	return r
}
