package lintest_test

import (
	"math"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
	"github.com/linpoint/linpoint/history/lintest"
)

// eitherOrder checks two calls that overlap and return false, and then one that
// returns true. It does so twice, with the first two listed in either order.
func eitherOrder[I any](t *testing.T, spec history.Spec[I, bool], a, b, last I) {
	t.Helper()
	for _, pair := range [][2]I{{a, b}, {b, a}} {
		lintest.Assert(t, spec, &history.History[I, bool]{Ops: []history.Operation[I, bool]{
			{Input: pair[0], Call: 1, Return: 3},
			{Input: pair[1], Call: 2, Return: 4, Thread: 1},
			{Input: last, Output: true, Call: 5, Return: 6},
		}})
	}
}

func TestSequentialTellsApartBuffersThatItWasGiven(t *testing.T) {
	type request struct {
		buffer []byte
		ask    bool // whether it is the one that was put last
	}
	a, b := make([]byte, 4), make([]byte, 4)
	eitherOrder(t, lintest.Sequential(func() *[]byte { return new([]byte) }, func(held *[]byte, r request) bool {
		if !r.ask {
			*held = r.buffer
		}
		return r.ask && *held != nil && &(*held)[0] == &r.buffer[0]
	}), request{buffer: a}, request{buffer: b}, request{a, true})
}

func TestSequentialTellsApartWhereItsOwnPointersLead(t *testing.T) {
	type dial struct {
		slots  [2]int
		cursor *int
	}
	newDial := func() *dial {
		d := new(dial)
		d.cursor = &d.slots[0]
		return d
	}
	const mark = -1 // marks the chosen slot, and asks whether that was the first
	eitherOrder(t, lintest.Sequential(newDial, func(d *dial, slot int) bool {
		if slot == mark {
			*d.cursor = 1
		} else {
			d.cursor = &d.slots[slot]
		}
		return d.slots[0] == 1
	}), 0, 1, mark)
}

// answering returns a subject whose one method must return what want does.
func answering[I, O any](input func(key int) I, do, want func(I) O, match func(a, b O) bool) explore.Subject[I, O] {
	return explore.Subject[I, O]{
		Spec: history.Model[int, I, O]{
			Init:  func() int { return 0 },
			Step:  func(s int, in I, allow func(int, O)) { allow(s, want(in)) },
			Match: match,
		},
		New:     func(*history.Recorder) explore.Instance[I, O] { return explore.Instance[I, O]{Do: do} },
		Methods: []explore.Method[I]{{Name: "Ask", Input: func(key, _ int) I { return input(key) }}},
	}
}

func TestARunIsNotPassedForLookingLikeOneThatWas(t *testing.T) {
	// After the first call, each returns a look-alike. One thread gives one order of stamps.
	check := func(run func(t testing.TB, later func() bool)) {
		var calls atomic.Int64
		p := observe(t, func(t testing.TB) { run(t, func() bool { return calls.Add(1) > 1 }) })
		assert.Contains(t, p.String(), "violation (")
	}
	opts, zero := []lintest.Option{lintest.Scenario("thread: Ask()"), lintest.Budget(1)}, func(int) int { return 0 }
	check(func(t testing.TB, later func() bool) {
		right, wrong := new(int), new(int)
		lintest.Check(t, answering(zero, func(int) *int { return map[bool]*int{false: right, true: wrong}[later()] },
			func(int) *int { return right }, func(a, b *int) bool { return a == b }), opts...)
	})
	check(func(t testing.TB, later func() bool) {
		lintest.Check(t, answering(zero, func(int) float64 { return map[bool]float64{true: math.Copysign(0, -1)}[later()] },
			func(int) float64 { return 0 }, func(a, b float64) bool { return math.Signbit(a) == math.Signbit(b) }), opts...)
	})
}

func TestAKeyThatPicksAmongEqualBuffersIsUsed(t *testing.T) {
	buffers := [2]*int{new(int), new(int)}
	subject := answering(func(key int) *int { return buffers[key%2] }, func(b *int) bool { return b == buffers[1] }, func(*int) bool { return true }, nil)
	p := observe(t, func(t testing.TB) { lintest.Check(t, subject, lintest.Seed(1)) })
	assert.Contains(t, p.scenario(), "Ask(2)")
	lintest.Check(t, subject, instantly, lintest.Scenario("thread: Ask()")) // as the first release wrote Ask(1)
}
