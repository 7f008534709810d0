package explore_test

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

// A published is a register whose writer fills in a draft and then publishes it.
// It announces its accesses, and marks no points.
type published struct {
	draft, current atomic.Int32
}

func (p *published) set(op *history.Op, v int) {
	op.Store(&p.draft)
	p.draft.Store(int32(v))
	op.Store(&p.current)
	p.current.Store(int32(v))
}

func (p *published) get(op *history.Op) int {
	op.Load(&p.current)
	return int(p.current.Load())
}

func ExampleInfer() {
	// An input is a value to set, or 0 to get. Both return the value.
	subject := explore.Subject[int, int]{
		Spec: history.Model[int, int, int]{
			Init: func() int { return 0 },
			Step: func(state, in int, allow func(next, out int)) {
				if in != 0 {
					state = in
				}
				allow(state, state)
			},
		},
		Methods: []explore.Method[int]{
			{Name: "set", Input: func(_, value int) int { return value }},
			{Name: "get", Input: func(_, _ int) int { return 0 }, Role: explore.Observes},
		},
		New: func(rec *history.Recorder) explore.Instance[int, int] {
			p, log := new(published), history.NewLog[int, int](rec, "published")
			return explore.Instance[int, int]{Log: log, Do: func(v int) int {
				op := log.Call(v)
				if v != 0 {
					p.set(op, v)
				} else {
					v = p.get(op)
				}
				log.Return(op, v)
				return v
			}}
		},
	}
	r := explore.Infer(context.Background(), subject)
	fmt.Println(r.Verdict, r.Found)
	for _, m := range r.Methods {
		fmt.Println(m.Method, m.Effectful, m.Pure)
	}
	// Output:
	// linearizable true
	// set [explore/example_infer_test.go:21] []
	// get [] [explore/example_infer_test.go:26]
}
