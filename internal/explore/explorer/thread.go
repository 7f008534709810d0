package explorer

import (
	"errors"
	"fmt"
	"sort"
	"strconv"
	"strings"
	"unsafe"

	"github.com/linpoint/linpoint/internal/explore/sched"
	"github.com/linpoint/linpoint/internal/record/seam"
)

// A Thread is what one thread of a client of [Refines] can do. Its methods end
// the thread by a panic when the run is over; do not recover it.
type Thread[I, O any] struct {
	r       *refiner[I, O]
	index   int // in the client
	id      int // in the machine
	cap     int // on actions, or 0
	actions int
	// These give the steps in which it printed, and the one in which it
	// ended or was capped.
	prints        []int
	last          int
	ended, capped bool
}

var errThreadOver = errors.New("explore: the run is over")

// Do performs an operation on the object.
func (t *Thread[I, O]) Do(in I) O {
	t.act()
	out, ok := t.r.do(t.index, in, false)
	if !ok {
		panic(errThreadOver)
	}
	return out
}

// Print adds a line to the client's output, formatted as by [fmt.Sprint].
func (t *Thread[I, O]) Print(values ...any) {
	r := t.r
	t.act()
	r.m.Step(seam.Step{Access: seam.Store, Cell: unsafe.Pointer(&r.printed), Site: "print"})
	r.printed = append(r.printed, fmt.Sprint(values...))
	t.prints = append(t.prints, len(r.m.Steps)-1)
}

func (t *Thread[I, O]) act() {
	t.capped = t.cap > 0 && t.actions == t.cap
	if t.capped || t.r.m.Unwinding() {
		panic(errThreadOver)
	}
	t.actions++
}

func (t *Thread[I, O]) run() {
	m := t.r.m
	defer func() {
		if v := recover(); v != nil && v != errThreadOver {
			panic(v)
		}
		t.last = len(m.Steps) - 1
	}()
	t.id = m.Thread()
	t.r.client[t.index](t)
	t.ended = true
}

// actionsBefore counts its calls and prints before the given step.
func (t *Thread[I, O]) actionsBefore(step int) int {
	n := sort.SearchInts(t.prints, step)
	for _, s := range t.r.m.Steps[:step] {
		if s.Call && s.Thread == t.id {
			n++
		}
	}
	return n
}

// main returns the program of the client, with or without its caps.
func (r *refiner[I, O]) main(capped bool) func() {
	return func() {
		r.threads = r.threads[:0]
		r.printed = nil
		r.create()
		for i := range r.client {
			t := &Thread[I, O]{r: r, index: i, id: sched.MaxThreads}
			if capped {
				t.cap = r.caps[i]
			}
			r.threads = append(r.threads, t)
			r.m.Fork(t.run)
		}
	}
}

func (r *refiner[I, O]) printsBefore(step int) (n int) {
	for _, t := range r.threads {
		n += sort.SearchInts(t.prints, step)
	}
	return n
}

// behaviour returns what could be seen of the run before the given step.
func (r *refiner[I, O]) behaviour(step int) behaviour {
	b := behaviour{printed: join(r.printed[:r.printsBefore(step)])}
	for _, t := range r.threads {
		if t.ended && t.last < step {
			b.ended |= sched.Only(t.index)
		}
		if t.capped && t.last < step {
			b.capped |= sched.Only(t.index)
		}
	}
	return b
}

// join writes lines so that a prefix of them is a prefix of the text.
func join(lines []string) string {
	var b strings.Builder
	for _, line := range lines {
		b.WriteString(strconv.Quote(line))
	}
	return b.String()
}
