package callback_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/callback"
)

func TestALogKnowsPolaritiesAndSides(t *testing.T) {
	log := callback.NewLog[int](history.NewRecorder(64), "library")
	first, second := log.Thread(), log.Thread()
	given, passed := first.Func(), second.Func()
	first.Call("m", 1, given)
	require.NotNil(t, first.Op())
	first.Call("a", 2, passed)
	require.Nil(t, first.Op())
	second.Call(passed, 3)
	second.Call(given, 4)
	second.Call("m", 5)
	second.Return(6)
	second.Return(7)
	second.Return(8)
	first.Return(9)
	first.Return(10)
	want := read("0 OK call m 1 f1, 0 PL call a 2 f2, 1 OL call f2 3, 1 PK call f1 4, 1 OK call m 5, 1 PK ret m 6," +
		"1 OK ret f1 7, 1 PL ret f2 8, 0 OL ret a 9, 0 PK ret m 10")
	var got []move
	for _, op := range log.History().Ops {
		require.Equal(t, op.Input.Thread, op.Thread)
		got = append(got, op.Input, op.Output)
	}
	require.Equal(t, write(want...), write(got...))
	require.Equal(t, history.Linearizable, history.Check(t.Context(), callback.Encapsulated(only(want)), log.History()).Verdict)
	require.PanicsWithValue(t, "callback: Return with no open call", func() { first.Return(0) })
}

func TestPointsInSegmentsAreConfirmed(t *testing.T) {
	log := callback.NewLog[int](history.NewRecorder(64), "library")
	thread := log.Thread()
	thread.Call("m", 1)
	thread.Op().Point("write", new(int), nil, nil)
	thread.Op().Done(true)
	thread.Return(2)
	r := history.Check(t.Context(), callback.General(only(read("0 OK call m 1, 0 PK ret m 2"))), log.History())
	require.Equal(t, history.PointsConfirmed, r.Points)
}

func TestANilLogRecordsNothing(t *testing.T) {
	log := callback.NewLog[int](nil, "")
	require.Zero(t, testing.AllocsPerRun(10, func() {
		thread := log.Thread()
		thread.Call("m", 1, thread.Func())
		thread.Op().Load(nil)
		thread.Return(2)
	}))
	require.Empty(t, log.History().Ops)
}
