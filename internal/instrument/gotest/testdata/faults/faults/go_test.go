//go:build tagged

package faults

import (
	"bytes"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"example.test/dep"

	"github.com/linpoint/linpoint/history/lintest"
)

// A trace says what a go statement evaluated, where, and what its goroutine got.
type trace struct {
	parent        string
	before, child string
	done          sync.WaitGroup
}

func goroutineID() string {
	stack := make([]byte, 32)
	runtime.Stack(stack, false)
	return string(bytes.Fields(stack)[1])
}

func operand[T any](tr *trace, name string, v T) T {
	tr.before += fmt.Sprintf("%s in the parent: %t; ", name, goroutineID() == tr.parent)
	return v
}

func (tr *trace) got(values ...any) {
	tr.child = fmt.Sprintf("in the parent: %t; nil: %t", goroutineID() == tr.parent, values == nil)
	for _, v := range values {
		tr.child += fmt.Sprintf("; %T %[1]v", v)
	}
	tr.done.Done()
}

func (tr *trace) two() (int, string) { return operand(tr, "two", 1), "b" }

type (
	truth  bool
	holder struct {
		tr *trace
		n  int
	}
)

func (h holder) byValue(int) (unused error)         { h.tr.got(h.n); return nil }
func (h *holder) bump() int                         { h.n++; return h.n }
func generic[A, B any](tr *trace, a A, b B)         { tr.got(a, b) }
func applying(tr *trace, f func(int) int)           { tr.got(f(3)) }
func identity[T any](v T) T                         { return v }
func inferred[T any](tr *trace, v T, more ...uint8) { tr.got(v, more) }
func paired[T any](tr *trace, v T)                  { tr.got(v) }
func hidden(tr *trace) (*trace, any)                { return tr, nil }

// forms each start one goroutine, which calls got.
var forms = map[string]func(tr *trace){
	"order":        func(tr *trace) { go operand(tr, "f", tr.got)(operand(tr, "a", 1), operand(tr, "b", 2)) },
	"no variadics": func(tr *trace) { go tr.got() },
	"spread":       func(tr *trace) { go tr.got([]any{1, operand(tr, "a", "x")}...) },
	"two values":   func(tr *trace) { go operand(tr, "f", tr.got)(tr.two()) },
	"constants": func(tr *trace) {
		go func(a uint64, b float32, c any, d *int, e any) { tr.got(a, b, c, d, e) }(1<<63, 1, 'x', nil, nil)
	},
	"untyped": func(tr *trace) {
		go func(a truth, b uint64, c int) { tr.got(a, b, c) }(operand(tr, "a", 1) == 1, 1<<operand(tr, "b", 63), operand(tr, "c", 2))
	},
	"copied": func(tr *trace) {
		h := holder{tr, 1}
		go h.byValue(0)
		h.n = 2
	},
	"read beside a call": func(tr *trace) {
		h := holder{tr, 1}
		go h.byValue(h.bump())
	},
	"method expression": func(tr *trace) { go holder.byValue(holder{tr, 4}, 0) },
	"interface":         func(tr *trace) { go interface{ got(...any) }(tr).got(1) },
	"inferred":          func(tr *trace) { go generic(tr, operand(tr, "a", truth(true)), 2.5) },
	"partly inferred":   func(tr *trace) { go generic[uint8](tr, 1, []truth(nil)) },
	"generic argument":  func(tr *trace) { go applying(tr, identity) },
	"type without a name": func(tr *trace) {
		go inferred(tr, operand(tr, "a", dep.Unexported()), 1, operand(tr, "b", uint8(2)))
	},
	"shadowed type, two values": func(tr *trace) {
		type any struct{}
		go paired(hidden(tr))
	},
	"literals": func(tr *trace) {
		go func(f func() int) {
			go tr.got(f())
		}(func() int {
			return len(`
`)
		})
	},
	"built-in": func(tr *trace) {
		type local int
		go close(operand(tr, "a", make(chan int)))
		go delete(operand(tr, "b", map[local]int{}), 1)
		go copy(make([]byte, 1), "x")
		go recover()
		go tr.got()
	},
	"operand panics": func(tr *trace) {
		defer func() { go tr.got(recover() != nil) }()
		go tr.got(operand(tr, "a", any(1)).(string))
	},
	"nil interface": func(tr *trace) {
		defer func() { go tr.got(recover() != nil) }()
		var none interface{ got(...any) }
		go none.got(operand(tr, "a", 1))
	},
	"old language": func(tr *trace) { dep.Start(func(n int) { tr.got(n) }) },
}

func traceOf(form func(*trace)) string {
	tr := &trace{parent: goroutineID()}
	tr.done.Add(1)
	form(tr)
	tr.done.Wait()
	return tr.before + tr.child
}

var alone = lintest.Scenario("thread: Inc()")

// Outside the scheduler the statement is Go's own, and so the reference.
func TestEveryFormOfGo(t *testing.T) {
	for name, form := range forms {
		want := traceOf(form)
		count(t, func(n *atomic.Int64) int64 {
			if got := traceOf(form); got != want {
				panic(fmt.Sprintf("%s:\n got %s\nwant %s", name, got, want))
			}
			return n.Add(1)
		}, alone)
	}
}

func TestGoNeverBlocks(t *testing.T) {
	count(t, func(n *atomic.Int64) int64 {
		v := n.Add(1)
		if v == 1 {
			go slices.Sort([]int{})
		}
		return v
	}, lintest.Progress("wait-free"))
}

func TestGoOfNil(t *testing.T) {
	var none func()
	count(t, func(n *atomic.Int64) int64 {
		defer func() { _ = recover() }()
		if bytes.Contains(debug.Stack(), []byte("iter.Pull")) { // outside the scheduler it would be fatal
			go none()
		}
		return n.Add(1)
	}, alone)
}

func TestStepOfAStartedMethod(t *testing.T) {
	count(t, func(n *atomic.Int64) int64 {
		go n.Add(1) // the only line of its thread
		return n.Add(1)
	}, alone)
}
