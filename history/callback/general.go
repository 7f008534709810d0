package callback

import (
	"context"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/same"
)

// General returns the specification that a history meets if its segments can be
// put one after another so that lib allows them, keeping each segment that
// ended before another began ahead of it (definition 8). It assumes nothing of
// the environment.
func General[S, V any](lib Library[S, V]) history.Spec[Move[V], Move[V]] {
	return newNotion(lib, checkGeneral, false)
}

func checkGeneral(ctx context.Context, m *machine, p *parsed, opts []history.Option) history.Result {
	states := same.Element[state]()
	return history.Check(ctx, history.Model[state, segment, move]{
		Name: m.Name, Init: m.start, Match: m.match, Equal: states.Equal, Hash: states.Hash,
		Step: func(s state, in segment, allow func(state, move)) { m.step(s, in.Input, in.funcs(), allow) },
	}, p.segments(), opts...)
}

// A segment is an operation of a history of moves, as the input of a derived one.
type segment struct {
	*history.Operation[move, move]
	rank int // by call
}

func (s segment) String() string { return s.Input.String() }

func (s segment) funcs() []string {
	if s.Pending {
		return nil
	}
	return s.Output.Funcs
}

// segments returns p with inputs that know their operations.
func (p *parsed) segments() *history.History[segment, move] {
	h := &history.History[segment, move]{
		Ops:    make([]history.Operation[segment, move], len(p.Ops)),
		Events: p.Events, Transfers: p.Transfers, Dropped: p.Dropped,
	}
	rank := 0
	for _, m := range p.moves {
		op := &p.Ops[m.op]
		if !m.output {
			h.Ops[m.op] = history.Operation[segment, move]{
				Input: segment{op, rank}, Output: op.Output,
				Call: op.Call, Return: op.Return, Pending: op.Pending, Line: op.Line,
			}
			rank++
		}
	}
	return h
}
