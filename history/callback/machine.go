package callback

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/linpoint/linpoint/history"
)

type move = Move[any]

// A state is that of a library between two segments. It is immutable.
type state struct {
	own     any
	open    []move  // by thread, and then outermost first
	aliases []alias // by recorded name
}

// An alias is the specification's name for a function that the library passed.
type alias struct{ recorded, specified string }

func (s state) findAlias(recorded string) (int, bool) {
	return slices.BinarySearchFunc(s.aliases, recorded, func(a alias, name string) int { return cmp.Compare(a.recorded, name) })
}

// specified returns the specification's name for a method.
func (s state) specified(method string) string {
	if at, ok := s.findAlias(method); ok {
		return s.aliases[at].specified
	}
	return method
}

// calls returns the bounds of the thread's calls in s.open.
func (s state) calls(thread int) (from, to int) {
	from, _ = slices.BinarySearchFunc(s.open, thread, func(m move, thread int) int { return cmp.Compare(m.Thread, thread) })
	for to = from; to < len(s.open) && s.open[to].Thread == thread; {
		to++
	}
	return from, to
}

// A machine runs a library's specification on recorded moves. Its types are
// erased, so that the checks are compiled once and not for each library.
type machine struct {
	Library[any, any]
	equal func(a, b any) bool
	// parameter marks what is known to be on the parameter's side.
	parameter map[string]bool
}

// step calls allow with each answer to in, and the state after it. The
// functions that an answer passes take the names in funcs, if as many.
func (m *machine) step(s state, in move, funcs []string, allow func(state, move)) {
	from, to := s.calls(in.Thread)
	before := s.open[from:to:to]
	in.Method = s.specified(in.Method)
	var during []move
	switch {
	case !in.Return:
		during = append(before, in)
	case len(before) > 0 && before[len(before)-1].Method == in.Method:
		during = before[:len(before)-1]
	default:
		return
	}
	m.Step(s.own, before, in, func(own any, out move) {
		next := state{own: own, aliases: s.aliases}
		out.Thread = in.Thread
		out.Polarity = Proponent
		out.Side = Client
		if out.Return {
			served := during[len(during)-1]
			out.Method = served.Method
			out.Side = served.Side
			next.open = slices.Concat(s.open[:from], during[:len(during)-1], s.open[to:])
		} else {
			if m.parameter[out.Method] {
				out.Side = Parameter
			}
			next.open = slices.Concat(s.open[:from], during, []move{out}, s.open[to:])
		}
		if len(funcs) > 0 && len(funcs) == len(out.Funcs) {
			next.aliases = slices.Clone(s.aliases)
			for i, f := range funcs {
				at, _ := next.findAlias(f)
				next.aliases = slices.Insert(next.aliases, at, alias{f, out.Funcs[i]})
			}
			out.Funcs = funcs
		}
		allow(next, out)
	})
}

// match reports whether the specification's answer is the recorded one. A
// return has no choice of method, and a method none of side.
func (m *machine) match(specified, recorded move) bool {
	return specified.Return == recorded.Return && (specified.Return || specified.Method == recorded.Method) &&
		slices.Equal(specified.Funcs, recorded.Funcs) && m.equal(specified.Value, recorded.Value)
}

func (m *machine) start() state { return state{own: m.Init()} }

func (s state) String() string { return fmt.Sprint(s.own) }

// A check decides one kind of linearisability.
type check func(ctx context.Context, m *machine, p *parsed, opts []history.Option) history.Result

// judge applies check to h, if h is well formed.
func (m *machine) judge(ctx context.Context, h *history.History[move, move], check check, encapsulated bool, opts []history.Option) history.Result {
	start := time.Now()
	r := history.Result{Verdict: history.Malformed, Engine: history.Search, Points: history.PointsNone}
	switch {
	case m.Init == nil || m.Step == nil:
		r.Reason = fmt.Sprintf("the library %q needs both Init and Step", m.Name)
	case len(h.Ops) == 0:
		r.Verdict, r.Reason = history.Inconclusive, "the history has no operations"
	case encapsulated && len(h.Transfers) > 0:
		r.Verdict, r.Reason = history.Inconclusive, "the history has ownership transfers, which only the general check follows"
	default:
		p, err := parse(ctx, h, m.Public, m.Abstract, encapsulated)
		if ctx.Err() != nil {
			r.Verdict, r.Reason = history.Inconclusive, fmt.Sprintf("%v, while the moves were read", context.Cause(ctx))
			break
		}
		if err != nil {
			r.Reason = err.Error()
			break
		}
		r = check(ctx, m, p, opts)
		// These checks let a move be explained by one that comes after it.
		if r.Verdict == history.Violation && encapsulated && !p.complete {
			r.Verdict = history.Inconclusive
			r.Counterexample = nil
			r.Reason = "the history is unfinished, and the rest of it might explain this: " + r.Reason
		}
		r.Overlapping = p.overlapping
	}
	r.Operations = len(h.Ops)
	r.Elapsed = time.Since(start)
	return r
}
