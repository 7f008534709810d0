package callback

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/search"
)

// A Move is a call or a return between a library and its environment. V is the
// type of arguments and results, apart from the functions among them.
type Move[V any] struct {
	// Thread numbers the thread that makes the move, from 0.
	Thread   int
	Polarity Polarity
	Side     Side
	// Return is false for a call.
	Return bool
	// Method is what is called or returned from: a method that the [Library]
	// declares, or one of the Funcs of an earlier move.
	Method string
	// Value is the argument or the result, and Funcs names the functions that
	// go with it. Each of those names is fresh: no earlier move has it.
	Value V
	Funcs []string
}

// A Polarity says who makes a move.
type Polarity uint8

const (
	Opponent  Polarity = iota // the environment, into the library
	Proponent                 // the library, out to its environment
)

// A Side says which part of the environment a move comes from or goes to. A
// function belongs to the side of the move that passed it.
type Side uint8

const (
	Client    Side = iota // which calls the library's public methods
	Parameter             // the code that the library was given for its abstract methods
)

// String returns the move as in "call Update(3, f1)" or "ret Update(4)".
func (m Move[V]) String() string {
	verb := "call"
	if m.Return {
		verb = "ret"
	}
	return fmt.Sprintf("%s %s(%s)", verb, m.Method, strings.Join(append([]string{fmt.Sprint(m.Value)}, m.Funcs...), ", "))
}

// A stamped is a move in its place in a history.
type stamped[V any] struct {
	*Move[V]
	stamp  int64
	op     int  // indexes History.Ops
	output bool // whether it is the operation's Output
}

// movesOf returns the moves of h in order, unless ctx ends.
func movesOf[V any](ctx context.Context, h *history.History[Move[V], Move[V]]) []stamped[V] {
	moves := make([]stamped[V], 0, 2*len(h.Ops))
	for i := range h.Ops {
		op := &h.Ops[i]
		moves = append(moves, stamped[V]{&op.Input, op.Call, i, false})
		if !op.Pending {
			moves = append(moves, stamped[V]{&op.Output, op.Return, i, true})
		}
	}
	search.Sort(ctx, moves, func(a, b stamped[V]) int {
		if a.stamp != b.stamp || a.op != b.op {
			return cmp.Or(cmp.Compare(a.stamp, b.stamp), cmp.Compare(a.op, b.op))
		}
		if a.output {
			return 1
		}
		return -1
	})
	return moves
}
