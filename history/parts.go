package history

import (
	"github.com/linpoint/linpoint/internal/check/search"
	"github.com/linpoint/linpoint/internal/check/verify"
)

// partition returns the part of each operation and the number of parts. If the
// budget runs out, they are of no use.
func (m *Model[S, I, O]) partition(budget *search.Budget, ops []Operation[I, O]) (partOf []int32, parts int) {
	partOf = make([]int32, len(ops))
	if m.Partition == nil {
		return partOf, 1
	}
	number, meter := m.Partition(), search.Meter{Budget: budget}
	for i := range ops {
		part := number(ops[i].Input)
		if part < 0 || meter.Step() != nil {
			clear(partOf)
			return partOf, 1
		}
		partOf[i] = int32(part)
		parts = max(parts, part+1)
	}
	return partOf, parts
}

// initial returns the initial state of each part, unless the budget runs out.
func (m *Model[S, I, O]) initial(budget *search.Budget, parts int) ([]S, error) {
	states, meter := make([]S, parts), search.Meter{Budget: budget}
	for i := range states {
		if err := meter.Step(); err != nil {
			return nil, err
		}
		states[i] = m.Init()
	}
	return states, nil
}

// confirm is [Model.verify] from the initial states.
func (m *Model[S, I, O]) confirm(budget *search.Budget, ops []Operation[I, O], order []int, partOf []int32, parts int) error {
	states, err := m.initial(budget, parts)
	if err != nil {
		return err
	}
	return m.verify(budget, ops, order, partOf, states)
}

// verify confirms that order is a linearization of ops, with part p starting in states[p].
func (m *Model[S, I, O]) verify(budget *search.Budget, ops []Operation[I, O], order []int, partOf []int32, states []S) error {
	h := verify.History[S, I, O]{
		Ops: len(ops), Step: m.Step, Accept: m.Accept, Match: m.Match, Equal: m.Equal, Hash: m.Hash,
		Op: func(i int) (*I, *O, int64, int64) { return &ops[i].Input, ops[i].result(), ops[i].Call, ops[i].Return },
	}
	return h.Confirm(budget, order, partOf, states)
}
