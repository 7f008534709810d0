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
			found = d.data.p.Load()
			if found != d.old {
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
	control := d.seen
	outcome := d.old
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

// bits is the abstract state of both subjects: two words that hold 0 or 1.
type bits [2]int

// A bitsCall is a call on bits. For RDCSS, word 0 is the control word and
// word 1 the data.
type bitsCall struct {
	Method   history.Method
	Word     int // of Read and Write
	Old, New bits
}

const (
	methodRDCSS history.Method = "RDCSS"
	methodMCAS  history.Method = "MCAS"
)

func (c bitsCall) String() string {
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
func (p bits) apply(c bitsCall) (next bits, out int) {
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

func bitsOf(name string, do func(op *history.Op, words *[2]ref[content], c bitsCall) int, calls ...explore.Method[bitsCall]) explore.Subject[bitsCall, int] {
	model := history.Model[bits, bitsCall, int]{
		Name: name,
		Init: func() bits { return bits{} },
		Step: func(p bits, c bitsCall, allow func(bits, int)) { allow(p.apply(c)) },
	}
	return logged(model, calls, func() func(*history.Op, bitsCall) int {
		words := new([2]ref[content])
		words[0].p.Store(numbers[0])
		words[1].p.Store(numbers[0])
		return func(op *history.Op, c bitsCall) int { return do(op, words, c) }
	})
}

// either describes a method that makes call a or b, as the key is odd or even.
func either(role explore.Role, a, b bitsCall) explore.Method[bitsCall] {
	return explore.Method[bitsCall]{Name: string(a.Method), Role: role, Input: func(key, _ int) bitsCall {
		if key%2 == 1 {
			return a
		}
		return b
	}}
}

func rdcssSubject(mutant bool) explore.Subject[bitsCall, int] {
	flip := func(control, data int) bitsCall {
		return bitsCall{Method: methodRDCSS, Old: bits{control, data}, New: bits{control, 1 - data}}
	}
	read := bitsCall{Method: history.Read, Word: 1}
	return bitsOf("rdcss", func(op *history.Op, words *[2]ref[content], c bitsCall) int {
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
		either(explore.Produces, bitsCall{Method: history.Write, New: bits{1}}, bitsCall{Method: history.Write}),
		either(explore.Observes, read, read))
}
