package sched

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/internal/record/seam"
)

// forking returns a program that evaluates one operand, starts a thread and goes
// on, and that notes in order what has run.
func forking(m *Machine, order *string) func() {
	return func() {
		var cell int
		*order = ""
		start := m.Prepare()
		access(m, seam.Load, &cell)
		*order += "operand "
		start(func() { *order += "child " })
		access(m, seam.Store, &cell)
		*order += "parent "
	}
}

func TestParentAndChildMayEachGoFirstWithoutAPreemption(t *testing.T) {
	drive(t, func(m *Machine) {
		var order string
		var orders []string
		for s, more := new(Search), true; more; more = s.More() {
			s.Run(m, forking(m, &order))
			orders = append(orders, order)
		}
		assert.ElementsMatch(t, []string{"operand parent ", "operand child parent "}, orders)
	})
}

func TestAScheduleMayGiveTheOperandsToTheChild(t *testing.T) {
	drive(t, func(m *Machine) {
		var order string
		assert.True(t, m.Replay(forking(m, &order), []Choice{0, 1, 1, 0}))
		assert.Equal(t, "operand child parent ", order)
	})
}

func TestGoStatementsThatPanicUseUpNoThreads(t *testing.T) {
	drive(t, func(m *Machine) {
		outcome := new(Search).Run(m, func() {
			for i := 0; i < 2*MaxThreads && m.Call(0, false); i++ {
				m.Prepare()
				m.Return()
			}
		})
		assert.Equal(t, Finished, outcome)
	})
}

func TestAScheduleMayHaveTheChildFindItsOperandBlocked(t *testing.T) {
	drive(t, func(m *Machine) {
		held, started := 1, false
		main := func() {
			m.Fork(func() { unlock(m, &held) })
			start := m.Prepare()
			lock(m, &held)
			start(func() { started = true })
			m.Join()
		}
		assert.True(t, m.Replay(main, []Choice{0, 2, 1, 2, 2}))
		assert.True(t, started)
	})
}
