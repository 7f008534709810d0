package history_test

import (
	"context"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/hsystack"
	"github.com/linpoint/linpoint/internal/testkit/freeze"
	"github.com/linpoint/linpoint/lazyset"
	"github.com/linpoint/linpoint/msqueue"
	"github.com/linpoint/linpoint/treiber"
)

type trackedLog = history.Log[history.Input[history.Footprint], history.Output[history.Footprint]]

func withContents(b []byte) history.Footprint { return history.Slice(b).Fingerprinted() }

func trackedStack(rec *history.Recorder) (*treiber.Stack[[]byte], *trackedLog) {
	s := new(treiber.Stack[[]byte])
	return s, history.TrackOwnership(s.Record(rec), withContents)
}

func checkTrackedStack(log *trackedLog) history.Result {
	return history.Check(context.Background(), spec.Stack[history.Footprint](), log.History())
}

func TestFootprintsOfValues(t *testing.T) {
	var pair struct{ a, b int32 }
	whole, second := history.Pointer(&pair), history.Pointer(&pair.b)
	require.Equal(t, []uint64{8, 4, 4}, []uint64{whole.Size, second.Size, second.Start - whole.Start})
	require.EqualValues(t, 6, history.Slice(make([]int16, 3, 9)).Size)
	for _, empty := range []history.Footprint{
		history.Pointer[int](nil), history.Pointer(new(struct{})), history.Slice([]int(nil)),
		history.Slice(make([]int, 0, 4)), history.Slice(make([]struct{}, 4)),
	} {
		require.Zero(t, empty.Fingerprinted())
	}
	require.Equal(t, "nothing, id 7", fmt.Sprint(history.Footprint{}, ", ", history.ID(7)))
}

func TestATrackedStackOwnsWhatItHolds(t *testing.T) {
	for name, c := range map[string]struct {
		use    func(s *treiber.Stack[[]byte], b []byte)
		reason string
	}{
		"pop and write":     {func(s *treiber.Stack[[]byte], b []byte) { s.Pop(); b[0]++; s.Push(b); s.Pop() }, ""},
		"clear and write":   {func(s *treiber.Stack[[]byte], b []byte) { s.Clear(); b[0]++; s.Push(b); s.Pop() }, ""},
		"wait and push":     {func(s *treiber.Stack[[]byte], b []byte) { s.PopWait(t.Context()); s.Push(b) }, ""},
		"observe":           {func(s *treiber.Stack[[]byte], _ []byte) { s.Peek(); s.Len(); s.IsEmpty(); s.Pop(); s.Pop() }, ""},
		"empty slices":      {func(s *treiber.Stack[[]byte], b []byte) { s.Push(nil); s.Push(b[:0]); s.Push(nil); s.Pop() }, ""},
		"peek and push":     {func(s *treiber.Stack[[]byte], b []byte) { s.Peek(); s.Push(b) }, "given twice"},
		"push a sub-slice":  {func(s *treiber.Stack[[]byte], b []byte) { s.Push(b[7:]) }, "given twice"},
		"write and pop":     {func(s *treiber.Stack[[]byte], b []byte) { b[7]++; s.Pop() }, "changed after"},
		"twice after clear": {func(s *treiber.Stack[[]byte], b []byte) { s.Clear(); s.Push(b); s.Push(b) }, "given twice"},
	} {
		t.Run(name, func(t *testing.T) {
			s, log := trackedStack(history.NewRecorder(256))
			b := make([]byte, 8)
			s.Push(b)
			c.use(s, b)
			r := checkTrackedStack(log)
			if c.reason == "" {
				require.Equal(t, history.PointsConfirmed, r.Points, r.String())
				require.Equal(t, history.Linearizable, r.Verdict)
				return
			}
			require.Equal(t, history.Violation, r.Verdict)
			var text strings.Builder
			require.NoError(t, report.Text(&text, report.New(spec.Stack[history.Footprint](), log.History(), r)))
			require.Contains(t, text.String(), c.reason)
			require.Contains(t, text.String(), "<- cannot happen")
			require.NotContains(t, text.String(), "the state is")
		})
	}
}

func TestEqualBuffersAreToldApart(t *testing.T) {
	type input = history.Input[[]byte]
	type output = history.Output[[]byte]
	log := history.NewLog[input, output](history.NewRecorder(64), "")
	tracked := history.TrackOwnership(log, withContents)
	first, second := make([]byte, 8), make([]byte, 8)
	log.Return(log.Call(input{Method: history.Push, Value: first}), output{})
	log.Return(log.Call(input{Method: history.Push, Value: second}), output{})
	log.Return(log.Call(input{Method: history.Pop}), output{Value: first, OK: true})
	require.Equal(t, history.Violation, checkTrackedStack(tracked).Verdict)
}

func TestBuffersPassThroughEachContainerWithoutAlarm(t *testing.T) {
	var stack treiber.Stack[[]byte]
	var eliminating hsystack.Stack[[]byte]
	var queue msqueue.Queue[[]byte]
	rec := history.NewRecorder(1 << 14)
	rec.Provoke(4)
	for _, c := range []struct {
		log  *trackedLog
		spec history.Spec[history.Input[history.Footprint], history.Output[history.Footprint]]
		put  func([]byte)
		get  func() ([]byte, bool)
	}{
		{history.TrackOwnership(stack.Record(rec), withContents), spec.Stack[history.Footprint](), stack.Push, stack.Pop},
		{history.TrackOwnership(eliminating.Record(rec), withContents), spec.Stack[history.Footprint](), eliminating.Push, eliminating.Pop},
		{history.TrackOwnership(queue.Record(rec), withContents), spec.Queue[history.Footprint](), queue.Enqueue, queue.Dequeue},
	} {
		var wg sync.WaitGroup
		for range 4 {
			wg.Go(func() {
				for range 300 {
					b, ok := c.get()
					if !ok {
						b = make([]byte, 8)
					}
					b[0]++
					c.put(b)
					rec.Pace(t.Context())
				}
			})
		}
		wg.Wait()
		r := history.Check(t.Context(), c.spec, c.log.History())
		require.Equal(t, history.Linearizable, r.Verdict, r.Reason)
		b, _ := c.get()
		c.put(b)
		c.put(b)
		require.Equal(t, history.Violation, history.Check(t.Context(), c.spec, c.log.History()).Verdict)
	}
}

func TestABufferMayComeBackBeforeItsFirstPushReturns(t *testing.T) {
	rec := history.NewRecorder(64)
	s, log := trackedStack(rec)
	pusher := freeze.New(rec).Go(freeze.After("push"), func() { s.Push(make([]byte, 8)) })
	b, ok := s.Pop()
	require.True(t, ok && pusher.Frozen)
	b[0]++
	s.Push(b)
	require.Equal(t, history.Linearizable, checkTrackedStack(log).Verdict)
	pusher.Finish()
	require.Equal(t, history.Linearizable, checkTrackedStack(log).Verdict)
}

// The object forgets what it is given, so only the log stands between each
// buffer and the collector.
func TestMemoryIsNotReusedWithinAHistory(t *testing.T) {
	rec := history.NewRecorder(16)
	log := history.NewLog[string, int](rec, "sink")
	for i := range 400 {
		var local [64]byte
		op := log.Call("Put")
		op.Receive(history.Pointer(&local))
		log.Return(op, 0)
		if rec.Pace(t.Context()); i%50 == 0 {
			runtime.GC()
		}
	}
	h := log.History()
	require.Len(t, h.Transfers, 400)
	r := history.Check(t.Context(), anyOrder, h)
	require.Equal(t, history.Linearizable, r.Verdict, r.Reason)
}

func TestTransfersCostNothingWhenOff(t *testing.T) {
	var log *history.Log[history.Input[[]byte], history.Output[[]byte]]
	require.Nil(t, history.TrackOwnership(log, withContents))
	b := make([]byte, 8)
	require.Zero(t, testing.AllocsPerRun(10, func() {
		op := log.Call(history.Input[[]byte]{})
		log.Owns(withContents(b))
		op.Receive(withContents(b))
		op.Release(withContents(b))
	}))
}

func TestASetCannotBeTracked(t *testing.T) {
	var set lazyset.Set[uint64]
	history.TrackOwnership(set.Record(history.NewRecorder(8)), history.ID)
	require.PanicsWithValue(t, "history: TrackOwnership is for stacks and queues, which have no Add", func() { set.Add(1) })
}
