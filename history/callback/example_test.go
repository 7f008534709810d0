package callback_test

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/callback"
)

// A Cell holds a number.
type Cell struct{ value atomic.Int64 }

// Update replaces the number n by f(n). It wrongly assumes that the number is
// still n when f returns.
func (c *Cell) Update(t *callback.Thread[int64], f func(int64) int64) {
	name := t.Func()
	t.Call("Update", 0, name) // into the library, passing a function
	n := c.value.Load()
	t.Call(name, n) // out to the function
	n = f(n)
	t.Return(n) // back into the library
	c.value.Store(n)
	t.Return(n) // and out to the caller
}

func Example() {
	type move = callback.Move[int64]
	cell := callback.Library[int64, int64]{
		Name:   "cell",
		Public: []string{"Update"},
		Init:   func() int64 { return 0 },
		Step: func(n int64, open []move, in move, allow func(int64, move)) {
			if !in.Return {
				allow(n, move{Method: in.Funcs[0], Value: n})
			} else if asked := open[len(open)-1]; asked.Value == n {
				allow(in.Value, move{Return: true, Value: in.Value})
			} else {
				allow(n, move{Method: asked.Method, Value: n}) // ask again
			}
		},
	}

	log := callback.NewLog[int64](history.NewRecorder(1024), "cell")
	var c Cell
	t := log.Thread()
	c.Update(t, func(n int64) int64 {
		c.Update(t, func(n int64) int64 { return n + 10 })
		return n + 1
	})
	r := history.Check(context.Background(), callback.General(cell), log.History())
	fmt.Println(r.Verdict, r.Counterexample.Allowed)
	// Output: violation [call f1(10)]
}
