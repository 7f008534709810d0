package history_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
)

type counterLog = history.Log[history.Input[int], history.Output[int]]

// beginAdd records the call of Add(n) and an attempt that is no point.
func beginAdd(log *counterLog, n int) *history.Op {
	op := log.Call(history.Input[int]{Method: history.Add, Value: n})
	op.CAS("publish", nil)
	op.Done(true)
	return op
}

func finishAdd(log *counterLog, op *history.Op, sum int) {
	op.Serve("apply", op)
	op.Done(true)
	log.Return(op, history.Output[int]{Value: sum})
}

func TestAWithdrawnOperationExplainsNothing(t *testing.T) {
	log := history.NewLog[history.Input[int], history.Output[int]](history.NewRecorder(64), "counter")
	gaveUp, other := beginAdd(log, 100), beginAdd(log, 1)
	finishAdd(log, other, 101)
	require.Equal(t, history.Linearizable, history.Check(t.Context(), spec.Counter(), log.History()).Verdict)

	running := beginAdd(log, 2)
	gaveUp.Withdraw()
	require.Len(t, log.History().Ops, 2)
	finishAdd(log, running, 103)
	h := log.History()
	require.Equal(t, []int{0, 0, 1, 1}, []int{h.Events[0].Op, h.Events[1].Op, h.Events[2].Op, h.Events[3].Op})
	require.Equal(t, history.Violation, history.Check(t.Context(), spec.Counter(), h).Verdict)
}

func TestAWatcherLetsGoOfWithdrawnOperations(t *testing.T) {
	history.SetRound(t, round)
	for excess, want := range map[int]history.Verdict{0: history.Linearizable, 100: history.Violation} {
		log := history.NewLog[history.Input[int], history.Output[int]](history.NewRecorder(64), "counter")
		watcher := history.Watch(t.Context(), spec.Counter(), log)
		const additions = 20 * round
		for sum := 1; sum <= additions; sum++ {
			op := beginAdd(log, 1)
			op.Serve("apply", op)
			beginAdd(log, 100).Withdraw()
			beginAdd(log, 100).Withdraw()
			require.Less(t, log.Held(), 5*round)
			op.Done(true)
			log.Return(op, history.Output[int]{Value: sum})
		}
		finishAdd(log, beginAdd(log, 1), additions+1+excess)
		r := watcher.Stop()
		require.Equal(t, want, r.Verdict, r.Reason)
	}
}
