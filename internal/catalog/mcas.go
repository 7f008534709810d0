package catalog

import (
	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/explore"
)

// The statuses of an mcas.
var undecided, succeeded, failed = numbers[0], numbers[1], numbers[2]

// An mcas replaces old in words by new, all or nothing.
type mcas struct {
	words    *[2]ref[content]
	old, new bits
	status   ref[content]
	mutant   bool
}

// runMCAS performs the operation of descriptor, or helps it along.
func runMCAS(op *history.Op, descriptor *content) bool {
	d := descriptor.mcas
	if d.status.load(op) == undecided {
		status := succeeded
		for i := 0; i < len(d.words) && status == succeeded; {
			switch found := d.acquire(op, i, descriptor); {
			case found == descriptor, found == numbers[d.old[i]]:
				i++
			case found.mcas != nil:
				runMCAS(op, found)
			default:
				status = failed
			}
		}
		d.status.cas(op, "decide", undecided, status)
	}
	outcome := d.old
	ok := d.status.load(op) == succeeded
	if ok {
		outcome = d.new
	}
	for i := range d.words {
		d.words[i].cas(op, "release", descriptor, numbers[outcome[i]])
	}
	return ok
}

// acquire puts descriptor in word i if that holds its old number and the
// operation is still undecided. It returns what the word held.
func (d *mcas) acquire(op *history.Op, i int, descriptor *content) *content {
	r := &rdcss{control: &d.status, expected: undecided, data: &d.words[i], old: numbers[d.old[i]], new: descriptor}
	if d.mutant {
		r.seen = undecided
	}
	return r.run(op)
}

func mcasRead(op *history.Op, word *ref[content]) int {
	for ; ; op.Retry() {
		found := rdcssRead(op, word)
		if found.mcas == nil {
			return found.number
		}
		runMCAS(op, found)
	}
}

func mcasSubject(mutant bool) explore.Subject[bitsCall, int] {
	swap := func(old, new bits) bitsCall { return bitsCall{Method: methodMCAS, Old: old, New: new} }
	return bitsOf("mcas", func(op *history.Op, words *[2]ref[content], c bitsCall) int {
		if c.Method == history.Read {
			return mcasRead(op, &words[c.Word])
		}
		d := &mcas{words: words, old: c.Old, new: c.New, mutant: mutant}
		d.status.p.Store(undecided)
		if runMCAS(op, &content{mcas: d}) {
			return 1
		}
		return 0
	},
		either(explore.Produces, swap(bits{0, 0}, bits{1, 1}), swap(bits{0, 0}, bits{0, 1})),
		either(explore.Produces, swap(bits{1, 1}, bits{0, 0}), swap(bits{0, 1}, bits{0, 0})),
		either(explore.Observes, bitsCall{Method: history.Read}, bitsCall{Method: history.Read, Word: 1}))
}
