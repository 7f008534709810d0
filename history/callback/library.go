package callback

import (
	"context"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/builtin"
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/same"
)

// A Library specifies how a library answers each move, if it has to answer at
// once. Its state is of type S. States and values are compared as in package
// spec: pointers by identity, slices and maps also by their contents.
type Library[S, V any] struct {
	Name string
	// Public lists the methods that the client may call, and Abstract those
	// that the library may call.
	Public, Abstract []string
	// Init returns the initial state.
	Init func() S
	// Step calls allow with each answer that the library may give to the move
	// in, and not at all if it would have to wait. It must not modify s or open.
	//
	// Open holds the thread's calls that had not returned before in, outermost
	// first. So if in is a return, the last of them is the call that it ends,
	// and the one before that is the call that the library is serving.
	//
	// An answer needs only its Value and either Return or a Method. If it passes
	// functions, name them in Funcs as you please: when one is called, that is
	// the Method that Step sees.
	Step func(s S, open []Move[V], in Move[V], allow func(next S, out Move[V]))
}

// A notion is a kind of linearisability. As a Spec it is the library's
// sequential histories, which is what reports walk; history.Check finds Reduce.
type notion[V any] struct {
	history.Spec[Move[V], Move[V]]
	machine      *machine
	check        check
	encapsulated bool
}

func newNotion[S, V any](lib Library[S, V], check check, encapsulated bool) notion[V] {
	equal := same.Element[V]().Equal
	m := &machine{
		Library:   Library[any, any]{Name: lib.Name, Public: lib.Public, Abstract: lib.Abstract},
		equal:     func(a, b any) bool { return equal(as[V](a), as[V](b)) },
		parameter: map[string]bool{},
	}
	for _, method := range lib.Abstract {
		m.parameter[method] = true
	}
	if lib.Init != nil && lib.Step != nil {
		m.Init = func() any { return lib.Init() }
		m.Step = func(s any, open []move, in move, allow func(any, move)) {
			lib.Step(as[S](s), convertAll[V](open), convert[V](in), func(next S, out Move[V]) { allow(next, convert[any](out)) })
		}
	}
	states := same.Element[state]()
	return notion[V]{machine: m, check: check, encapsulated: encapsulated, Spec: history.Model[state, Move[V], Move[V]]{
		Name:  lib.Name,
		Init:  m.start,
		Equal: states.Equal, Hash: states.Hash,
		Step: func(s state, in Move[V], allow func(state, Move[V])) {
			m.step(s, convert[any](in), nil, func(next state, out move) { allow(next, convert[V](out)) })
		},
		Accept: func(s state, in, got Move[V]) (next state, ok bool) {
			m.step(s, convert[any](in), got.Funcs, func(after state, out move) {
				if !ok && m.match(out, convert[any](got)) {
					next, ok = after, true
				}
			})
			return next, ok
		},
	}}
}

// Reduce checks h by checking an ordinary history that it derives from h.
func (n notion[V]) Reduce(ctx context.Context, _ builtin.Seal, h *history.History[Move[V], Move[V]], opts []history.Option) history.Result {
	erased := &history.History[move, move]{Ops: make([]history.Operation[move, move], len(h.Ops)), Events: h.Events, Transfers: h.Transfers, Dropped: h.Dropped}
	for i, op := range h.Ops {
		if search.Stop(ctx, i) {
			break // and judge does too
		}
		erased.Ops[i] = history.Operation[move, move]{
			Input: convert[any](op.Input), Output: convert[any](op.Output),
			Call: op.Call, Return: op.Return, Pending: op.Pending, Line: op.Line,
		}
	}
	return n.machine.judge(ctx, erased, n.check, n.encapsulated, opts)
}

// as is a type assertion that also undoes the erasure of a nil interface.
func as[T any](v any) T {
	t, _ := v.(T)
	return t
}

// convert erases or restores the type of a move's value.
func convert[To, From any](m Move[From]) Move[To] {
	return Move[To]{m.Thread, m.Polarity, m.Side, m.Return, m.Method, as[To](m.Value), m.Funcs}
}

func convertAll[To, From any](moves []Move[From]) []Move[To] {
	converted := make([]Move[To], len(moves))
	for i, m := range moves {
		converted[i] = convert[To](m)
	}
	return converted
}
