package catalog

import (
	"fmt"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

// RDCSS and MCAS are from Harris, Fraser and Pratt, "A Practical Multi-Word
// Compare-and-Swap Operation", DISC 2002. Whoever meets an operation's descriptor
// finishes that operation, so neither declares points.

// A content is what a word holds: a number, or an operation in progress.
type content struct {
	number int
	rdcss  *rdcss
	mcas   *mcas
}

// numbers has the one content of each number, so that a CAS compares numbers.
var numbers = [...]*content{{number: 0}, {number: 1}, {number: 2}}

// An rdcss replaces old in data by new, provided that control holds expected.
type rdcss struct {
	control, data      *ref[content]
	expected, old, new *content
	seen               *content // the mutant's early reading of control
}

// run returns what data held.
func (d *rdcss) run(op *history.Op) *content {
	for descriptor := (&content{rdcss: d}); ; op.Retry() {
		// The paper's CAS returns what it found.
		op.CAS("install", d.data)
		found := d.old
		for !d.data.p.CompareAndSwap(d.old, descriptor) {
			if found = d.data.p.Load(); found != d.old {
				break
			}
		}
		if op.Done(found == d.old) {
			complete(op, descriptor)
		}
		if found.rdcss == nil {
			return found
		}
		complete(op, found)
	}
}

func complete(op *history.Op, descriptor *content) {
	d := descriptor.rdcss
	control, outcome := d.seen, d.old
	if control == nil {
		control = d.control.load(op)
	}
	if control == d.expected {
		outcome = d.new
	}
	d.data.cas(op, "complete", descriptor, outcome)
}

func rdcssRead(op *history.Op, data *ref[content]) *content {
	for ; ; op.Retry() {
		found := data.load(op)
		if found.rdcss == nil {
			return found
		}
		complete(op, found)
	}
}

// A pair is the abstract state of both subjects: two words that hold 0 or 1.
type pair [2]int

// A pairCall is a call on a pair. For RDCSS, word 0 is the control word and
// word 1 the data.
type pairCall struct {
	Method   history.Method
	Word     int // of Read and Write
	Old, New pair
}

const (
	methodRDCSS history.Method = "RDCSS"
	methodMCAS  history.Method = "MCAS"
)

func (c pairCall) String() string {
	switch c.Method {
	case history.Read:
		return fmt.Sprintf("Read(word %d)", c.Word)
	case history.Write:
		return fmt.Sprintf("Write(word %d, %d)", c.Word, c.New[c.Word])
	}
	return fmt.Sprintf("%s(%v, %v)", c.Method, c.Old, c.New)
}

// apply is the specification. RDCSS returns what the data word held, and MCAS
// 1 if it succeeded.
func (p pair) apply(c pairCall) (next pair, out int) {
	switch {
	case c.Method == history.Read:
		return p, p[c.Word]
	case c.Method == history.Write:
		p[c.Word] = c.New[c.Word]
		return p, 0
	case c.Method == methodRDCSS:
		out = p[1]
	case p == c.Old:
		out = 1
	}
	if p == c.Old {
		p = c.New
	}
	return p, out
}

func pairOf(name string, do func(op *history.Op, words *[2]ref[content], c pairCall) int, calls ...explore.Method[pairCall]) explore.Subject[pairCall, int] {
	model := history.Model[pair, pairCall, int]{
		Name: name,
		Init: func() pair { return pair{} },
		Step: func(p pair, c pairCall, allow func(pair, int)) { allow(p.apply(c)) },
	}
	return logged(model, calls, func() func(*history.Op, pairCall) int {
		words := new([2]ref[content])
		words[0].p.Store(numbers[0])
		words[1].p.Store(numbers[0])
		return func(op *history.Op, c pairCall) int { return do(op, words, c) }
	})
}

// either describes a method that makes call a or b, as the key is odd or even.
func either(role explore.Role, a, b pairCall) explore.Method[pairCall] {
	return explore.Method[pairCall]{Name: string(a.Method), Role: role, Input: func(key, _ int) pairCall {
		if key%2 == 1 {
			return a
		}
		return b
	}}
}

func rdcssSubject(mutant bool) explore.Subject[pairCall, int] {
	flip := func(control, data int) pairCall {
		return pairCall{Method: methodRDCSS, Old: pair{control, data}, New: pair{control, 1 - data}}
	}
	read := pairCall{Method: history.Read, Word: 1}
	return pairOf("rdcss", func(op *history.Op, words *[2]ref[content], c pairCall) int {
		switch c.Method {
		case history.Read:
			return rdcssRead(op, &words[1]).number
		case history.Write:
			words[0].store(op, numbers[c.New[0]])
			return 0
		}
		d := &rdcss{control: &words[0], data: &words[1], expected: numbers[c.Old[0]], old: numbers[c.Old[1]], new: numbers[c.New[1]]}
		if mutant {
			d.seen = d.control.load(op)
		}
		return d.run(op).number
	},
		either(explore.Produces, flip(0, 0), flip(1, 0)),
		either(explore.Produces, flip(0, 1), flip(1, 1)),
		either(explore.Produces, pairCall{Method: history.Write, New: pair{1}}, pairCall{Method: history.Write}),
		either(explore.Observes, read, read))
}
