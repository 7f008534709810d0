package sched

import (
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/internal/record/seam"
)

func TestATimerFiresEarlyOnlyForAPreemption(t *testing.T) {
	for _, c := range []struct {
		preemptions int
		punctual    bool
		want        []string
	}{
		{0, false, []string{"wab"}},
		{1, false, []string{"wab", "awb", "abw"}},
		{2, true, []string{"wab"}},
	} {
		drive(t, func(m *Machine) {
			m.Linger, m.Punctual = true, c.punctual
			var order string
			var seen []string
			search := Search{Preemptions: c.preemptions, Unreduced: true}
			for more := true; more; more = search.More() {
				search.Run(m, func() {
					order = ""
					m.Step(seam.Step{Access: seam.Named, Cell: m.ClockCell()})
					m.Set(&Timer{Fire: func() { order += "b" }}, time.Hour)
					m.Set(&Timer{Fire: func() { order += "a" }}, time.Second)
					m.Step(seam.Step{Access: seam.Store, Cell: unsafe.Pointer(&order)})
					order += "w"
				})
				seen = append(seen, order)
			}
			assert.ElementsMatch(t, c.want, seen, "%+v", c)
		})
	}
}

// The first threads spin until the last has run, which is on the bench when they start.
func TestNoThreadOfACrowdStarves(t *testing.T) {
	drive(t, func(m *Machine) {
		const n = 3 * MaxThreads
		m.Linger, m.Limit = true, 100_000
		arrived := 0
		assert.Equal(t, Finished, finish(m, func() {
			for range n {
				m.Go(func() {
					for arrived++; arrived < n; m.Yield() {
					}
				})
			}
		}))
		assert.Equal(t, n, arrived)
		assert.Empty(t, m.Leftovers())
	})
}
