package sched

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/internal/record/seam"
)

// The calls of the prefix together pass the step limit, and neither does alone.
func TestASlowPrefixIsNotTakenForAnEndlessOne(t *testing.T) {
	var p Prober
	require.NoError(t, Guard(Hooks{}, func(m *Machine) {
		m.Limit = 200
		calls := func(n, steps int) {
			for ; n > 0 && m.Call(0, false); n-- {
				for range steps {
					m.Step(seam.Step{Access: seam.Load})
				}
				m.Return()
			}
		}
		p = Prober{M: m, Rounds: []int{1, 1}, Allowance: 1, Wants: func(Witness) bool { return false }, Main: func() {
			calls(2, 150)
			m.Fork(func() { calls(1, 1) })
			m.Fork(func() { calls(1, 1) })
		}}
		p.Sweep(0, 1, nil)
	}))
	require.Positive(t, p.Probes)
	require.False(t, p.MainStuck)
}
