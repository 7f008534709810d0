package spec

import (
	"fmt"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/same"
)

// A RegisterInput is a call on a [Register].
type RegisterInput[T any] struct {
	Method history.Method
	Value  T // what Write or CompareAndSwap stores
	Old    T // what CompareAndSwap expects
}

// String returns the call as it would be written in Go.
func (in RegisterInput[T]) String() string {
	switch in.Method {
	case history.Read:
		return "Read()"
	case history.CompareAndSwap:
		return fmt.Sprintf("CompareAndSwap(%v, %v)", in.Old, in.Value)
	}
	return fmt.Sprintf("%s(%v)", in.Method, in.Value)
}

// Register specifies one variable, which starts unset. Read sets Value and OK,
// which is false while it is unset; Write returns nothing; CompareAndSwap sets
// OK, and fails while it is unset.
func Register[T any]() history.Spec[RegisterInput[T], history.Output[T]] {
	type cell = history.Output[T] // the state is what Read returns
	values := same.Element[T]()
	r := rules[cell, RegisterInput[T], T]{
		absent: "unset",
		signature: func(in RegisterInput[T]) signature {
			switch in.Method {
			case history.Read:
				return setsOK | setsFound | reads
			case history.Write:
				return void
			case history.CompareAndSwap:
				return setsOK | readsIfNot
			}
			return 0
		},
		apply: func(c cell, in RegisterInput[T]) (_ cell, out history.Output[T]) {
			switch in.Method {
			case history.Read:
				return c, c
			case history.CompareAndSwap:
				out.OK = c.OK && values.Equal(c.Value, in.Old)
				if !out.OK {
					return c, out
				}
			}
			return cell{Value: in.Value, OK: true}, out
		},
		build: func(c cell, _ RegisterInput[T]) []RegisterInput[T] {
			if !c.OK {
				return nil
			}
			return []RegisterInput[T]{{Method: history.Write, Value: c.Value}}
		},
	}
	r.traits.Compile = compileRegister[T]
	return r.spec(history.Model[cell, RegisterInput[T], history.Output[T]]{
		Name:          "register",
		Init:          zero[cell],
		Equal:         func(a, b cell) bool { return a.OK == b.OK && values.Equal(a.Value, b.Value) },
		Hash:          func(c cell) uint64 { return values.Hash(c.Value) },
		DescribeState: func(c cell) string { return r.describe(RegisterInput[T]{Method: history.Read}, c) },
		Reveals: func(in RegisterInput[T], out history.Output[T]) (cell, bool) {
			switch {
			case in.Method != history.Read:
				return cell{Value: in.Value, OK: true}, in.Method == history.Write || out.OK
			case out.OK:
				return cell{Value: out.Value, OK: true}, true
			}
			return cell{}, true
		},
	})
}
