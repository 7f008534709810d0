package callback

import (
	"context"
	"errors"
	"fmt"

	"github.com/linpoint/linpoint/history"
)

// A parsed is a history that is well formed.
type parsed struct {
	*history.History[move, move]
	moves []stamped[any]
	// complete says that every call has returned and that nothing was dropped.
	complete    bool
	overlapping int // segments that ran at the same time as another
}

// A signature says who may call a method.
type signature struct {
	caller Polarity
	side   Side
}

// A parser follows the moves of a history in order.
type parser struct {
	encapsulated bool
	methods      map[string]signature
	threads      map[int]*parsedThread
}

type parsedThread struct {
	open []*move
	last stamped[any]
}

// parse checks that h is a history (definitions 1 and 2) or a prefix of one,
// and if asked that it is encapsulated (definition 11). It fails if ctx ends.
func parse(ctx context.Context, h *history.History[move, move], public, abstract []string, encapsulated bool) (*parsed, error) {
	r := parser{encapsulated, map[string]signature{}, map[int]*parsedThread{}}
	for _, method := range abstract {
		r.methods[method] = signature{Proponent, Parameter}
	}
	for _, method := range public {
		if r.methods[method].side == Parameter {
			return nil, fmt.Errorf("the method %q is both public and abstract", method)
		}
		r.methods[method] = signature{Opponent, Client}
	}
	p := &parsed{History: h, moves: movesOf(ctx, h), complete: h.Dropped == 0}
	running := 0
	alone := false
	for i, m := range p.moves {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		err := r.add(m)
		if i > 0 && p.moves[i-1].stamp == m.stamp {
			err = fmt.Errorf("has the same stamp as %v", p.moves[i-1].Move)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %v in thread %d %w", p.place(m.op), m.Move, m.Thread, err)
		}
		if m.output {
			running--
			alone = false
			continue
		}
		running++
		if alone {
			p.overlapping++
		}
		alone = running == 1
		if !alone {
			p.overlapping++
		}
	}
	for _, t := range r.threads {
		p.complete = p.complete && len(t.open) == 0
	}
	return p, nil
}

func (p *parsed) place(op int) string {
	if line := p.Ops[op].Line; line > 0 {
		return fmt.Sprint("line ", line)
	}
	return fmt.Sprint("operation ", op)
}

func (r *parser) add(m stamped[any]) error {
	t := r.threads[m.Thread]
	if t == nil {
		t = new(parsedThread)
		r.threads[m.Thread] = t
	}
	inside := t.last.Move != nil && !t.last.output
	switch {
	case m.Thread < 0 || m.Polarity > Proponent || m.Side > Parameter:
		return errors.New("has a thread, a polarity or a side that is out of range")
	case m.output != (m.Polarity == Proponent):
		return errors.New("has the wrong polarity: an Input is the opponent's, and an Output the proponent's")
	case m.output && (!inside || t.last.op != m.op):
		return errors.New("does not answer that thread's last move")
	case !m.output && inside:
		return fmt.Errorf("comes before the library has answered %v", t.last.Move)
	case r.encapsulated && !m.output && t.last.Move != nil && t.last.Side != m.Side:
		return fmt.Errorf("comes from the other side than %v went to, so the history is not encapsulated", t.last.Move)
	}
	t.last = m
	if m.Return {
		n := len(t.open) - 1
		if n < 0 || t.open[n].Method != m.Method || t.open[n].Side != m.Side {
			return errors.New("does not match the thread's innermost open call")
		}
		t.open = t.open[:n]
	} else if sig, ok := r.methods[m.Method]; !ok {
		return errors.New("calls what is neither a declared method nor a function passed earlier")
	} else if sig != (signature{m.Polarity, m.Side}) {
		return errors.New("has the wrong polarity or side for that method")
	} else {
		t.open = append(t.open, m.Move)
	}
	for _, f := range m.Funcs {
		if _, used := r.methods[f]; used {
			return fmt.Errorf("passes the function %q, whose name is not fresh", f)
		}
		r.methods[f] = signature{Proponent - m.Polarity, m.Side}
	}
	return nil
}
