package explorer

import (
	"sync"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/check/stepper"
)

// Atomic returns an object that is its specification: each operation takes one step.
func Atomic[I, O any](spec history.Spec[I, O], rec *history.Recorder) Instance[I, O] {
	a := &atomicObject[I, O]{spec: history.ModelOf(spec), log: history.NewLog[I, O](rec, spec.String())}
	a.partOf = a.spec.Partition()
	return Instance[I, O]{Do: a.do, Log: a.log}
}

type atomicObject[I, O any] struct {
	spec history.Model[any, I, O]
	log  *history.Log[I, O]

	mu     sync.Mutex // for use outside the scheduler; never held across a step
	partOf func(I) int
	parts  []any
	// done lists the operations so far for as long as the state is kept in parts,
	// since an operation on all of them needs the state whole.
	done []outcome[I, O]
}

// An outcome is what an operation may do.
type outcome[I, O any] struct {
	in   I
	out  O
	next any
}

func (a *atomicObject[I, O]) do(in I) O {
	op := a.log.Call(in)
	for ; ; op.Yield() {
		op.Point("atomic", a, nil, nil)
		if out, ok := a.try(op, in); op.Done(ok) {
			a.log.Return(op, out)
			return out
		}
	}
}

func (a *atomicObject[I, O]) try(op *history.Op, in I) (out O, ok bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	state := a.state(in)
	var outcomes []outcome[I, O]
	if a.spec.Step != nil {
		a.spec.Step(*state, in, func(next any, out O) { outcomes = append(outcomes, outcome[I, O]{in, out, next}) })
	}
	if len(outcomes) == 0 {
		return out, false
	}
	chosen := outcomes[op.Choose(len(outcomes))]
	*state = chosen.next
	if a.partOf != nil {
		a.done = append(a.done, outcome[I, O]{in: in, out: chosen.out})
	}
	return chosen.out, true
}

// state returns the state of the part that in works on.
func (a *atomicObject[I, O]) state(in I) *any {
	if a.partOf == nil {
		return &a.parts[0]
	}
	part := a.partOf(in)
	if part < 0 {
		whole := a.spec.Init()
		st := stepper.New(a.spec.Step, a.spec.Accept, a.spec.Match)
		for _, o := range a.done {
			whole = st.Next(whole, o.in, &o.out)[0]
		}
		a.partOf = nil
		a.parts = []any{whole}
		a.done = nil
		part = 0
	}
	for len(a.parts) <= part {
		a.parts = append(a.parts, a.spec.Init())
	}
	return &a.parts[part]
}
