package main

import (
	"fmt"
	"io"
	"slices"

	"github.com/linpoint/linpoint/history"
)

// A tally sums up the objects of one file as they are checked. It is ready to
// print at any time, however many they are.
type tally struct {
	objects, operations int // in the file

	sum, worst outcome
	checked    int
	verdicts   map[history.Verdict]int
	// shown holds the outcomes of all the objects if they are few, and otherwise
	// of the worst that did not pass.
	shown []outcome
	// encoded holds the JSON of every outcome, in blocks, if it is wanted.
	encoded  [][]byte
	wantJSON bool
}

// many reports whether the file has too many objects to give each a line.
func (t *tally) many() bool { return t.objects > maxReports }

// add counts one object. The sum has the worst verdict, the worst points and the
// most general engine.
func (t *tally) add(o outcome) {
	if t.checked == 0 {
		t.sum = o
		t.worst = o
		t.verdicts = map[history.Verdict]int{}
	} else {
		t.combine(o)
	}
	t.checked++
	t.verdicts[o.Verdict]++
	t.show(o)
	if t.wantJSON && t.many() {
		t.encode(o)
	}
}

func (t *tally) combine(o outcome) {
	sum := &t.sum
	sum.Operations += o.Operations
	sum.Overlapping += o.Overlapping
	sum.CheckSeconds += o.CheckSeconds
	sum.Engine = later(sum.Engine, o.Engine, history.Replay, history.Monitor, history.Search)
	sum.Points = later(sum.Points, o.Points, history.PointsConfirmed, history.PointsNone, history.PointsWrong)
	if o.Spec != sum.Spec {
		sum.Spec = ""
	}
	if o.worseThan(t.worst) || t.worst.Verdict == history.Linearizable && t.worst.Reason == "" {
		t.worst = o
	}
}

func (t *tally) show(o outcome) {
	if t.many() && o.Verdict == history.Linearizable {
		return
	}
	if len(t.shown) == maxReports {
		at := slices.IndexFunc(t.shown, o.worseThan)
		if at < 0 {
			return
		}
		t.shown = slices.Delete(t.shown, at, at+1)
	}
	t.shown = append(t.shown, o)
}

func (t *tally) encode(o outcome) {
	const blockSize = 1 << 20
	text := toJSON(o)
	if n := len(t.encoded); n == 0 || len(t.encoded[n-1])+len(text) >= blockSize {
		t.encoded = append(t.encoded, make([]byte, 0, blockSize))
	}
	block := &t.encoded[len(t.encoded)-1]
	if t.checked > 1 {
		*block = append(*block, ',')
	}
	*block = append(*block, text...)
}

// total returns the outcome of the file. Stopped says why, if objects are left.
func (t *tally) total(name string, stopped error) outcome {
	sum, worst := t.sum, t.worst
	sum.Name = name
	if t.objects == 1 {
		return sum
	}
	sum.several = true
	sum.Verdict = worst.Verdict
	sum.Site = worst.Site
	sum.Lines = worst.Lines
	sum.Reason = worst.Reason
	sum.Objects = t.shown
	if worst.Reason != "" && worst.Name != "" {
		sum.Reason = worst.Name + ": " + worst.Reason
	}
	sum.Unchecked = t.objects - t.checked
	if sum.Unchecked == 0 {
		return sum
	}
	sum.Operations = t.operations
	sum.Points = later(sum.Points, history.PointsNone, history.PointsConfirmed, history.PointsNone, history.PointsWrong)
	if worst.Verdict != history.Violation && worst.Verdict != history.Malformed {
		sum.Verdict = history.Inconclusive
		sum.Reason = fmt.Sprintf("%v with %d of %d objects checked", stopped, t.checked, t.objects)
	}
	return sum
}

// counts says in words what became of the objects.
func (t *tally) counts() string {
	text := fmt.Sprintf("%d objects: %d linearizable", t.objects, t.verdicts[history.Linearizable])
	for _, c := range []struct {
		n    int
		what string
	}{
		{t.verdicts[history.Violation], "with a violation"}, {t.verdicts[history.Malformed], "malformed"},
		{t.verdicts[history.Inconclusive], "inconclusive"}, {t.objects - t.checked, "not checked"},
	} {
		if c.n > 0 {
			text += fmt.Sprintf(", %d %s", c.n, c.what)
		}
	}
	return text
}

// printJSON prints sum. If every object was checked, it lists them all.
func (t *tally) printJSON(c console, sum outcome) {
	if !t.many() || sum.Unchecked > 0 {
		c.printJSON(sum)
		return
	}
	sum.Objects = nil
	head := toJSON(sum)
	fmt.Fprintf(c.out, `%s,"objects":[`, head[:len(head)-len("}")])
	for _, block := range t.encoded {
		c.out.Write(block)
	}
	io.WriteString(c.out, "]}\n")
}
