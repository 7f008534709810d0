package callback

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/same"
)

// A weaver interleaves the client's moves with a script for the parameter's.
// Each of the client's moves is an operation of the derived history. The script
// is bound by no clock, so it advances within the steps of the model.
type weaver struct {
	machine
	*parsed
	derived history.History[cue, struct{}]
	rooted  []int        // the threads that began on the parameter's side
	unused  int          // a number above all threads
	pending map[int]bool // the threads that ended inside the library
	states  same.Relation[woven]

	ctx    context.Context
	script []move
}

// A cue is one of the client's moves, or with no move the end of the history.
type cue struct {
	stamped[any]
	// answer is the next move to the client in the thread of a move from it.
	answer *move
}

// A woven is a state of the derived model.
type woven struct {
	state
	played int // moves of the script
	// answered is the thread whose cue has just been answered, or nobody. The
	// answer's own cue has to come next.
	answered int
}

const nobody = -1

func newWeaver(m *machine, p *parsed) *weaver {
	w := &weaver{machine: *m, parsed: p, pending: map[int]bool{}, states: same.Element[woven]()}
	w.parameter = maps.Clone(m.parameter)
	ops := &w.derived.Ops
	end := int64(len(p.moves))
	asked := map[int]int{} // by thread, the operation of its last move from the client
	for at, m := range p.moves {
		if _, seen := w.pending[m.Thread]; !seen && m.Side == Parameter {
			w.rooted = append(w.rooted, m.Thread)
		}
		w.pending[m.Thread] = !m.output
		w.unused = max(w.unused, m.Thread+1)
		for _, f := range m.Funcs {
			w.parameter[f] = m.Side == Parameter
		}
		if m.Side == Parameter {
			continue
		}
		// A move from the client and the next one to it share an interval.
		op := history.Operation[cue, struct{}]{Input: cue{stamped: m}, Call: int64(at), Return: end, Pending: p.Ops[m.op].Pending}
		if m.output {
			op.Call, op.Return = -1, int64(at)
			if i, ok := asked[m.Thread]; ok {
				first := &(*ops)[i]
				op.Call = first.Call
				first.Return = op.Return
				first.Input.answer = m.Move
			}
		} else {
			asked[m.Thread] = len(*ops)
		}
		*ops = append(*ops, op)
	}
	*ops = append(*ops, history.Operation[cue, struct{}]{Call: end + 1, Return: end + 1})
	return w
}

// check looks for a sequential history in which the parameter's moves are script.
func (w *weaver) check(ctx context.Context, script []move, opts []history.Option) history.Result {
	w.ctx = ctx
	w.script = script
	r := history.Check(ctx, history.Model[woven, cue, struct{}]{
		Init:  func() woven { return woven{state: w.start(), answered: nobody} },
		Equal: w.states.Equal, Hash: w.states.Hash,
		Step: func(s woven, c cue, allow func(woven, struct{})) {
			w.take(s, c, func(next woven) { allow(next, struct{}{}) })
		},
	}, &w.derived, opts...)
	r.Witness = nil
	switch {
	case r.Verdict == history.Violation && ctx.Err() != nil:
		r.Verdict, r.Reason = history.Inconclusive, context.Cause(ctx).Error()
		r.Counterexample = nil
	case r.Verdict == history.Violation:
		w.explain(&r)
	case r.Verdict == history.Linearizable && w.Dropped > 0:
		r.Verdict, r.Reason = history.Inconclusive, fmt.Sprintf("the ring was full and dropped %d events", w.Dropped)
	}
	return r
}

// explain turns the counterexample of r into one of segments. It has no order,
// since the segments of an order are not those of the history.
func (w *weaver) explain(r *history.Result) {
	c := &history.Counterexample{Stuck: -1}
	for _, i := range r.Counterexample.Ops {
		if m := w.derived.Ops[i].Input; m.Move != nil && !slices.Contains(c.Ops, m.op) {
			c.Ops = append(c.Ops, m.op)
		}
	}
	r.Reason = "no sequential history has all of the parameter's moves"
	if m := w.derived.Ops[r.Counterexample.Stuck].Input; m.Move != nil {
		r.Reason = fmt.Sprintf("no sequential history that agrees with the parameter's moves gets past %v (%s)", m.Move, w.place(m.op))
	}
	r.Counterexample = c
}

// take calls allow with each state that c may lead to.
func (w *weaver) take(s woven, c cue, allow func(woven)) {
	if s.answered != nobody {
		if c.Move != nil && c.output && c.Thread == s.answered {
			s.answered = nobody
			allow(s)
		}
		return
	}
	for _, s := range w.drift(s) {
		switch {
		case c.Move == nil:
			if s.played == len(w.script) {
				allow(s)
			}
		case c.output:
			w.fromParameter(s, func(s woven, in move) {
				if in.Thread == c.Thread {
					w.answer(s, in, c.Move, allow)
				}
			})
		case c.answer == nil:
			w.uncued(s, *c.Move, allow)
		default:
			w.toParameter(s, *c.Move, allow)
			w.answer(s, *c.Move, c.answer, func(next woven) {
				next.answered = c.Thread
				allow(next)
			})
		}
	}
}

// drift returns s and the states that follow by segments that need no cue.
func (w *weaver) drift(s woven) []woven {
	states := []woven{s}
	for i := 0; i < len(states) && w.ctx.Err() == nil; i++ {
		w.fromParameter(states[i], func(s woven, in move) {
			w.uncued(s, in, func(next woven) {
				if !slices.ContainsFunc(states[i+1:], func(known woven) bool { return w.states.Equal(known, next) }) {
					states = append(states, next)
				}
			})
		})
	}
	return states
}

// fromParameter plays the script's next move, if it is the parameter's own, in
// each thread that may make it.
func (w *weaver) fromParameter(s woven, play func(woven, move)) {
	if s.played == len(w.script) || w.script[s.played].Polarity != Opponent {
		return
	}
	in := w.script[s.played]
	threads := slices.Clone(w.rooted)
	fresh := w.unused
	for _, call := range s.open {
		threads = append(threads, call.Thread)
		fresh = max(fresh, call.Thread+1)
	}
	threads = append(threads, fresh)
	if in.Thread != AnyThread {
		threads = []int{in.Thread}
	}
	slices.Sort(threads)
	s.played++
	for _, in.Thread = range slices.Compact(threads) {
		from, to := s.calls(in.Thread)
		_, recorded := w.pending[in.Thread]
		if from < to && s.open[to-1].Side == Parameter || from == to && (!recorded || slices.Contains(w.rooted, in.Thread)) {
			play(s, in)
		}
	}
}

// uncued answers in with the script's next move, or, in a thread that the
// history leaves inside the library, with any move to the client.
func (w *weaver) uncued(s woven, in move, allow func(woven)) {
	w.toParameter(s, in, allow)
	if w.pending[in.Thread] {
		w.step(s.state, in, nil, func(next state, out move) {
			if out.Side == Client {
				allow(woven{next, s.played, nobody})
			}
		})
	}
}

// toParameter answers in with the script's next move.
func (w *weaver) toParameter(s woven, in move, allow func(woven)) {
	if s.played < len(w.script) {
		if want := &w.script[s.played]; want.Polarity == Proponent && (want.Thread == AnyThread || want.Thread == in.Thread) {
			s.played++
			w.answer(s, in, want, allow)
		}
	}
}

// answer calls allow with each state in which the library has answered in with want.
func (w *weaver) answer(s woven, in move, want *move, allow func(woven)) {
	w.step(s.state, in, want.Funcs, func(next state, out move) {
		if out.Side == want.Side && out.Method == s.specified(want.Method) && w.match(out, *want) {
			allow(woven{next, s.played, nobody})
		}
	})
}
