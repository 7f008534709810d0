package callback

import (
	"context"
	"iter"
	"slices"

	"github.com/linpoint/linpoint/history"
)

// A Relation says what a library's parameter cannot tell apart. Given the moves
// on the [Parameter] side of a history, in order, it yields each sequence that
// may stand in for them. It must not modify moves, nor treat one fresh name
// differently from another.
type Relation[V any] func(moves []Move[V]) iter.Seq[[]Move[V]]

// AnyThread, as the Thread of a move that a [Relation] yields, stands for each
// thread that could make the move.
const AnyThread = -1

// ThreadRenaming is the [Relation] of a parameter that does not care which
// thread calls it. Each move is renamed on its own, so calls that overlap may
// swap their results: use it with a library that makes one call at a time.
func ThreadRenaming[V any](moves []Move[V]) iter.Seq[[]Move[V]] {
	renamed := slices.Clone(moves)
	for i := range renamed {
		renamed[i].Thread = AnyThread
	}
	return slices.Values([][]Move[V]{renamed})
}

// Relational is like [Encapsulated], for a parameter that also cannot tell
// related sequences apart (definition 16). A history meets it if lib has a
// sequential history in which the client's moves are reordered only as [General]
// allows, and the parameter's are a sequence that the relation yields.
//
// That history pairs the moves differently, so a pass has no Witness. Relational
// panics if relation is nil.
func Relational[S, V any](lib Library[S, V], relation Relation[V]) history.Spec[Move[V], Move[V]] {
	if relation == nil {
		panic("callback: Relational with a nil relation")
	}
	return newNotion(lib, func(ctx context.Context, m *machine, p *parsed, opts []history.Option) history.Result {
		return checkRelational(ctx, m, p, func(yield func([]move) bool) {
			for script := range relation(convertAll[V](p.parameterMoves())) {
				if !yield(convertAll[any](script)) {
					return
				}
			}
		}, opts)
	}, true)
}

// checkRelational passes p if it passes with one of the scripts.
func checkRelational(ctx context.Context, m *machine, p *parsed, scripts iter.Seq[[]move], opts []history.Option) history.Result {
	r := history.Result{
		Verdict: history.Violation, Engine: history.Search, Points: history.PointsNone,
		Reason: "the relation relates the parameter's moves to nothing",
	}
	w := newWeaver(m, p)
	tried := false
	for script := range scripts {
		this := w.check(ctx, script, opts)
		if !tried || this.Verdict != history.Violation {
			r = this
			tried = true
		}
		if this.Verdict == history.Linearizable || this.Verdict == history.Inconclusive && ctx.Err() != nil {
			break
		}
	}
	return r
}

func (p *parsed) parameterMoves() (moves []move) {
	for _, m := range p.moves {
		if m.Side == Parameter {
			moves = append(moves, *m.Move)
		}
	}
	return moves
}
