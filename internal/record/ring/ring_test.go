package ring

import (
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

func put(r *Ring[int], v int) {
	if e, pos := r.Claim(); e != nil {
		*e = v
		r.Publish(pos)
	}
}

func drain(r *Ring[int]) (got []int) {
	r.Drain(func(e *int, _ uint64) { got = append(got, *e) })
	return got
}

func peek(r *Ring[int]) (got []int, dropped uint64) {
	r.Peek(func(e *int, _ uint64) { got = append(got, *e) })
	return got, r.Dropped()
}

func TestEntriesComeOutInOrderOverManyLaps(t *testing.T) {
	r := New[int](3)
	for lap := range 10 {
		want := []int{lap, lap + 1, lap + 2, lap + 3}
		for _, v := range want {
			put(r, v)
		}
		require.True(t, r.Crowded())
		require.Equal(t, want, drain(r))
		require.False(t, r.Crowded())
	}
	require.Zero(t, r.Dropped())
}

func TestNothingIsReadBeyondTheFirstDrop(t *testing.T) {
	r := New[int](2)
	for v := range 3 {
		put(r, v)
	}
	require.False(t, r.Crowded(), "waiting for room is pointless after a gap")
	require.Equal(t, []int{0, 1}, drain(r))
	put(r, 3) // there is room again, but it lies beyond the gap
	require.Empty(t, drain(r))
	got, dropped := peek(r)
	require.Empty(t, got)
	require.EqualValues(t, 2, dropped)
}

func TestReopenWaitsForAStalledWriterAndThenGoesOn(t *testing.T) {
	r := New[int](4)
	var among []int
	reopen := func() bool { return r.Reopen(func(e *int, _ uint64) { among = append(among, *e) }) }
	for range 3 {
		among = nil
		e, pos := r.Claim()
		for v := range 6 {
			put(r, v)
		}
		require.True(t, r.Closed())
		require.False(t, reopen())
		*e = -1
		r.Publish(pos)
		require.True(t, reopen())
		require.Equal(t, []int{-1, 0, 1, 2}, among)
		put(r, 7)
		got, _ := peek(r)
		require.Equal(t, []int{7}, got)
		require.Equal(t, []int{7}, drain(r))
		require.EqualValues(t, 4, r.FirstGap())
	}
}

func TestStalledWriterStopsDrainButNotWritersOrPeek(t *testing.T) {
	r := New[int](8)
	put(r, 1)
	e, pos := r.Claim()
	put(r, 3)
	require.Equal(t, []int{1}, drain(r))
	got, dropped := peek(r)
	require.Equal(t, []int{3}, got)
	require.Zero(t, dropped)
	*e = 2
	r.Publish(pos)
	require.Equal(t, []int{2, 3}, drain(r))
}

func TestDrainClearsSlotsAndResetStartsOver(t *testing.T) {
	r := New[int](2)
	put(r, 7)
	drain(r)
	require.Zero(t, r.slots[0].entry)
	for v := range 5 {
		put(r, v)
	}
	r.Reset()
	got, dropped := peek(r)
	require.Empty(t, got)
	require.Zero(t, dropped)
	put(r, 9)
	require.Equal(t, []int{9}, drain(r))
}

func TestReaderSeesAPrefixOfEveryWriter(t *testing.T) {
	const writers, n = 4, 5000
	for _, paced := range []bool{true, false} {
		r := New[int](64)
		var wg sync.WaitGroup
		for w := range writers {
			wg.Go(func() {
				for i := range n {
					for paced && r.Crowded() {
						runtime.Gosched()
					}
					put(r, i*writers+w)
				}
			})
		}
		var got []int
		for len(got) < writers*n && r.Dropped() == 0 {
			got = append(got, drain(r)...)
			runtime.Gosched()
		}
		wg.Wait()
		got = append(got, drain(r)...)
		var next [writers]int
		for _, v := range got {
			require.Equal(t, next[v%writers], v/writers)
			next[v%writers]++
		}
		require.EqualValues(t, writers*n-len(got), r.Dropped())
		require.True(t, !paced || r.Dropped() == 0)
	}
}
