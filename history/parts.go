package history

import (
	"context"

	"github.com/linpoint/linpoint/internal/search"
)

// partition returns the part of each operation and the number of parts. If ctx
// ends, they are of no use.
func (m *Model[S, I, O]) partition(ctx context.Context, ops []Operation[I, O]) (partOf []int32, parts int) {
	partOf = make([]int32, len(ops))
	if m.Partition == nil {
		return partOf, 1
	}
	number := m.Partition()
	for i := range ops {
		part := number(ops[i].Input)
		if part < 0 || search.Stop(ctx, i) {
			clear(partOf)
			return partOf, 1
		}
		partOf[i], parts = int32(part), max(parts, part+1)
	}
	return partOf, parts
}

// initial returns the initial state of each part.
func (m *Model[S, I, O]) initial(parts int) []S {
	states := make([]S, parts)
	for i := range states {
		states[i] = m.Init()
	}
	return states
}
