package history_test

import (
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"weak"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/spec"
	"github.com/linpoint/linpoint/internal/testkit/conformance"
	"github.com/linpoint/linpoint/msqueue"
	"github.com/linpoint/linpoint/treiber"
)

type parcel struct {
	id int
	_  [64]byte
}

func parcelID(p *parcel) int { return p.id }

// reachable counts the parcels that the collector keeps.
func reachable(parcels []weak.Pointer[parcel]) (n int) {
	runtime.GC()
	for _, p := range parcels {
		if p.Value() != nil {
			n++
		}
	}
	return n
}

func TestWatchLetsGoOfValuesOnceTheyAreChecked(t *testing.T) {
	history.SetRound(t, round)
	for identified, most := range map[bool]int{false: round, true: 1} {
		var q msqueue.Queue[*parcel]
		log := q.Record(history.NewRecorder(1 << 13))
		var w *history.Watcher
		if identified {
			w = history.Watch(t.Context(), spec.Queue[int](), history.Identify(log, parcelID))
		} else {
			w = history.Watch(t.Context(), spec.Queue[*parcel](), log)
		}
		var parcels []weak.Pointer[parcel]
		for id := range 20 * round {
			p := &parcel{id: id}
			parcels = append(parcels, weak.Make(p))
			q.Enqueue(p)
			q.Dequeue()
		}
		w.Stats()
		require.LessOrEqual(t, reachable(parcels), most)
		requireLivePass(t, w, 40*round)
	}
}

// Under the race detector this also shows that the watcher reads no buffer.
func TestAPoolOfBuffersThatItsUsersRewriteIsNotAccused(t *testing.T) {
	history.SetRound(t, round)
	var pool treiber.Stack[[]byte]
	rec := history.NewRecorder(1 << 12)
	rec.Provoke(4)
	w := history.Watch(t.Context(), spec.Stack[[]byte](), pool.Record(rec))
	conformance.Parallel(t, rec, 4, 500, func(_ *rand.Rand, id int) {
		buffer, ok := pool.Pop()
		if !ok {
			buffer = make([]byte, 8)
		}
		buffer[id%8] = byte(id)
		pool.Push(buffer)
	})
	requireLivePass(t, w, 4000)
}

// The same without points, so that the watcher has to search.
func TestBuffersAreNotReadByASearchEither(t *testing.T) {
	history.SetRound(t, round)
	rec := history.NewRecorder(1 << 12)
	rec.Provoke(4)
	log := history.NewLog[history.Input[[]byte], history.Output[[]byte]](rec, "wrapped")
	w := history.Watch(t.Context(), spec.Queue[[]byte](), log)
	queue := make(chan []byte, 4)
	var group sync.WaitGroup
	for range cap(queue) {
		group.Go(func() {
			buffer := make([]byte, 1)
			for i := range 300 {
				buffer[0] = byte(i)
				op := log.Call(history.Input[[]byte]{Method: history.Enqueue, Value: buffer})
				op.Load(nil)
				queue <- buffer
				log.Return(op, history.Output[[]byte]{})
				op = log.Call(history.Input[[]byte]{Method: history.Dequeue})
				op.Load(nil)
				buffer = <-queue
				log.Return(op, history.Output[[]byte]{Value: buffer, OK: true})
				rec.Pace(t.Context())
			}
		})
	}
	group.Wait()
	r := w.Stop()
	require.NotEqual(t, history.Violation, r.Verdict, r.Reason)
}

func TestIdentifyShowsAFaultThatReusingAValueHides(t *testing.T) {
	type call = history.Input[*parcel]
	type result = history.Output[*parcel]
	log := history.NewLog[call, result](history.NewRecorder(64), "jobs")
	var asked atomic.Int32
	ids := history.Identify(log, func(p *parcel) int { asked.Add(1); return p.id })
	w := history.Watch(t.Context(), spec.Queue[int](), ids)
	log.Return(log.Call(call{Method: history.Dequeue}), result{})
	require.Zero(t, asked.Load(), "there was no value")

	p := &parcel{id: 1}
	log.Return(log.Call(call{Method: history.Enqueue, Value: p}), result{})
	p.id = 2 // while it is queued
	log.Return(log.Call(call{Method: history.Dequeue}), result{Value: p, OK: true})
	require.Equal(t, history.Violation, w.Stop().Verdict)
	require.Equal(t, 2, ids.History().Ops[2].Output.Value)
	require.PanicsWithValue(t, "history: Watch of the log jobs, whose operations go to another; watch that one", func() {
		history.Watch(t.Context(), spec.Queue[*parcel](), log)
	})
	require.Nil(t, history.Identify(nil, parcelID))

	log = history.NewLog[call, result](history.NewRecorder(64), "own methods")
	ids = history.Identify(log, parcelID)
	log.Return(log.Call(call{Method: "Exchange", Value: &parcel{id: 3}}), result{Value: p, OK: true})
	require.Equal(t, conformance.Output{Value: 2, OK: true}, ids.History().Ops[0].Output)
}

// Both objects copy what they are given, and the program reuses its buffer.
func TestChangedBuffersAreNoGroundForAViolation(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		type call = spec.RegisterInput[[]byte]
		type result = history.Output[[]byte]
		for changed, want := range map[bool]history.Verdict{true: history.Inconclusive, false: history.Violation} {
			log := history.NewLog[call, result](history.NewRecorder(64), "register")
			w := watchAsleep(t, spec.Register[[]byte](), log)
			buffer, read := []byte("first"), "wrong"
			log.Return(log.Call(call{Method: history.Write, Value: buffer}), result{})
			if changed {
				copy(buffer, "other")
				read = "first"
			}
			log.Return(log.Call(call{Method: history.Read}), result{Value: []byte(read), OK: true})
			r := w.Stop()
			require.Equal(t, want, r.Verdict, r.Reason)
		}
	})
	synctest.Test(t, func(t *testing.T) {
		type call = history.Input[[]byte]
		type result = history.Output[[]byte]
		log := history.NewLog[call, result](history.NewRecorder(64), "queue")
		w := watchAsleep(t, spec.Queue[[]byte](), log)
		buffer := []byte("first")
		log.Return(log.Call(call{Method: history.Enqueue, Value: buffer}), result{})
		copy(buffer, "other")
		log.Return(log.Call(call{Method: history.Dequeue}), result{Value: []byte("first"), OK: true})
		r := w.Stop()
		require.Equal(t, history.Inconclusive, r.Verdict)
		require.Contains(t, r.Reason, "may have changed these values")
	})
}

func TestWatchFollowsOwnership(t *testing.T) {
	history.SetRound(t, round)
	for name, c := range map[string]struct {
		then func(pool *treiber.Stack[[]byte], buffer []byte)
		want string
	}{
		"freed once":              {func(*treiber.Stack[[]byte], []byte) {}, ""},
		"freed again after Clear": {func(pool *treiber.Stack[[]byte], b []byte) { pool.Clear(); pool.Push(b) }, ""},
		"freed twice":             {func(pool *treiber.Stack[[]byte], b []byte) { pool.Push(b[2:]) }, "given twice"},
		"written after it":        {func(pool *treiber.Stack[[]byte], b []byte) { b[0]++; pool.Pop() }, "changed after it was handed over"},
	} {
		var pool treiber.Stack[[]byte]
		rec := history.NewRecorder(1 << 12)
		rec.Provoke(4)
		log := history.TrackOwnership(pool.Record(rec), func(b []byte) history.Footprint { return history.Slice(b).Fingerprinted() })
		w := history.Watch(t.Context(), spec.Stack[history.Footprint](), log)
		use := func(_ *rand.Rand, id int) {
			buffer, ok := pool.Pop()
			if !ok {
				buffer = make([]byte, 8)
			}
			buffer[0] = byte(id)
			pool.Push(buffer)
		}
		conformance.Parallel(t, rec, 4, 2*round, use)
		buffer := make([]byte, 8)
		pool.Push(buffer)
		for range 2 * round {
			pool.Peek()
		}
		require.Less(t, log.Held(), 20*round)
		c.then(&pool, buffer)
		r := w.Stop()
		if c.want == "" {
			require.Equal(t, history.Linearizable, r.Verdict, "%s: %s", name, r.Reason)
			continue
		}
		require.Equal(t, history.Violation, r.Verdict, "%s: %s", name, r.Reason)
		require.Contains(t, r.Reason, c.want, name)
		require.Equal(t, history.Violation, history.Check(t.Context(), spec.Stack[history.Footprint](), log.History()).Verdict)
	}
}
