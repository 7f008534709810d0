package twin

import (
	"errors"
	"reflect"
	"slices"
	"time"
	"unsafe"

	"github.com/linpoint/linpoint/internal/record/seam"
)

// Channels keep their types, since they cross into code that is not rewritten. Under
// the scheduler they work as in Go's runtime, with the queues of parked threads kept here:
//
//   - An operation is one step. It takes effect if it can, and otherwise parks the thread
//     on every one of its channels, where a select with a default can then see it.
//   - Buffers are the real ones, used through operations that cannot block. A value for a
//     parked thread is handed over directly, and closing is real.
//   - Parked threads are served in order. That loses no outcome, since the order in
//     which they park is searched.
//
// A channel that no thread of the run has made is foreign. Goroutines outside may use it,
// so a thread that waits for one is never known to be stuck; see [Exploration.outside].

// A Case is a send or a receive.
type Case struct {
	Chan reflect.Value // may be nil, or the zero Value
	Send reflect.Value // the zero Value for a receive
}

func (c Case) sends() bool { return c.Send.IsValid() }

// A Channel is what a run knows of a channel.
type Channel struct {
	// Taken, if set, is called when a value has been received. It marks a timer's channel.
	Taken func()

	cell    unsafe.Pointer
	number  int // in the order in which they were made, from 1; 0 if it is foreign, and -1 if it is quiet
	closed  bool
	parked  [2][]parkedCase // receivers and senders
	context *Context        // whose Done it is, if a thread has made that
}

// A selection is an operation, and once it is done its result.
type selection struct {
	cases    []Case
	channels []*Channel // by case; nil for a nil channel
	done     bool
	chosen   int
	value    reflect.Value
	ok       bool
}

type parkedCase struct {
	*selection
	index int
}

func (s *selection) direction(i int) int {
	if s.cases[i].sends() {
		return 1
	}
	return 0
}

// fairness is how many selects in a row may pass over a case that is ready. In Go each
// is a toss of a coin, so a loop ends that would not if the search always took the same case.
const fairness = 8

// A caseKey stands for a case of a thread's select. Its channel may be a new one each time.
type caseKey struct{ thread, cases, index int }

// Channel returns the state of ch, or nil if that is nil.
func (e *Exploration) Channel(ch reflect.Value) *Channel {
	if !ch.IsValid() || ch.IsNil() {
		return nil
	}
	c := e.channels[ch.UnsafePointer()]
	if c == nil {
		c = &Channel{cell: ch.UnsafePointer()}
		e.channels[c.cell] = c
		if slices.Contains(e.quiet, c.cell) {
			c.number = -1
		}
	}
	return c
}

// Made says that the caller has just made ch.
func (e *Exploration) Made(ch reflect.Value) *Channel {
	c := e.Channel(ch)
	c.number = e.Rank(c.cell)
	return c
}

// Quiet says that nothing outside will use ch during the exploration.
func (e *Exploration) Quiet(ch <-chan struct{}) {
	e.quiet = append(e.quiet, reflect.ValueOf(ch).UnsafePointer())
}

// Cell returns the cell of the steps on c.
func (c *Channel) Cell() unsafe.Pointer { return c.cell }

func (c *Channel) foreign() bool { return c.number == 0 }

// Announce begins a step on c, which may be nil.
func (e *Exploration) Announce(site string, c *Channel) {
	e.Do(seam.Named, site, e.cellOf(c), nil)
}

// cellOf returns the cell of c. All nil channels are one, which nothing writes.
func (e *Exploration) cellOf(c *Channel) unsafe.Pointer {
	if c == nil {
		return unsafe.Pointer(&e.channels)
	}
	return c.cell
}

// Look is a step that only reads c.
func (e *Exploration) Look(site string, c *Channel) {
	e.Announce(site, c)
	e.Did(site, e.cellOf(c), false)
}

// Select carries out one of the cases, as [reflect.Select] does. Unless it is to block it
// returns -1 if none is ready. Site is "select", or names the only case.
func (e *Exploration) Select(site string, cases []Case, block bool) (chosen int, received reflect.Value, ok bool) {
	if !e.Adopts(3) {
		e.Escape("channel operation at " + Caller() + ", in a schedule from before channels were explored")
	}
	e.Locks("uses a channel")
	s := &selection{cases: cases, channels: make([]*Channel, len(cases))}
	var first *Channel
	for i, c := range slices.Backward(cases) {
		s.channels[i] = e.Channel(c.Chan)
		if s.channels[i] != nil {
			first = s.channels[i]
		}
	}
	e.Announce(site, first)
	for _, c := range s.channels {
		if c != nil && c != first {
			e.Read(c.cell)
		}
	}
	switch i := e.pick(s); {
	case i >= 0:
		e.Did(e.perform(s, i, site), s.channels[i].cell, s.ok)
	case !block:
		e.Did("select: default", e.cellOf(first), false)
		return -1, reflect.Value{}, false
	default:
		e.park(s, site, first)
	}
	switch c := cases[s.chosen]; {
	case c.sends() && !s.ok:
		c.Chan.TrySend(c.Send) // it is closed, so this panics as a send does
	case !c.sends() && !s.ok:
		s.value = reflect.Zero(c.Chan.Type().Elem())
	}
	return s.chosen, s.value, s.ok
}

// pick returns a case of s that is ready, or -1.
func (e *Exploration) pick(s *selection) int {
	ready := make([]int, 0, 4)
	for i, c := range s.channels {
		if c != nil && e.ready(c, s.cases[i]) {
			ready = append(ready, i)
		}
	}
	switch len(ready) {
	case 0:
		return -1
	case 1:
		return ready[0]
	}
	key := func(i int) caseKey { return caseKey{e.Number(), len(s.cases), i} }
	chosen := slices.MaxFunc(ready, func(i, j int) int { return e.passed[key(i)] - e.passed[key(j)] })
	if e.passed[key(chosen)] < fairness {
		chosen = ready[e.Choose(len(ready))]
	}
	for _, i := range ready {
		e.passed[key(i)]++
	}
	e.passed[key(chosen)] = 0
	return chosen
}

func (e *Exploration) ready(c *Channel, op Case) bool {
	switch {
	case c.closed:
		return true
	case op.sends() && (len(c.parked[0]) > 0 || op.Chan.Len() < op.Chan.Cap()):
		return true
	case !op.sends() && (len(c.parked[1]) > 0 || op.Chan.Len() > 0):
		return true
	case c.number > 0:
		return false
	}
	// Only trying shows whether it is closed, or a goroutine outside waits on it.
	if op.sends() {
		if op.Chan.TrySend(op.Send) {
			e.Escape(sharedChannel + Caller())
		}
		return false
	}
	v, ok := op.Chan.TryRecv()
	if ok {
		e.Escape(sharedChannel + Caller())
	}
	if v.IsValid() {
		e.closed(c)
	}
	return c.closed
}

const sharedChannel = "channel that is shared with a goroutine outside the run, at "

// perform carries out case i of s, which is ready, and returns a name for that.
func (e *Exploration) perform(s *selection, i int, site string) string {
	c, op := s.channels[i], s.cases[i]
	s.chosen = i
	verb := "receive #"
	if op.sends() {
		verb = "send #"
		s.ok = !c.closed
		if s.ok && !e.Offer(c, op) {
			e.Escape(sharedChannel + Caller())
		}
	} else {
		s.value, s.ok = e.take(c, op.Chan)
	}
	if !s.ok {
		verb += " (closed)"
	}
	if site == "select" {
		return "select: " + verb
	}
	return verb
}

// Offer sends on c, which is open, if that takes no waiting. It is part of the caller's step.
func (e *Exploration) Offer(c *Channel, op Case) bool {
	e.Write(c.cell)
	if len(c.parked[0]) > 0 {
		e.wake(e.longestParked(c.parked[0]), op.Send, true)
		if c.Taken != nil {
			c.Taken()
		}
		return true
	}
	if c.foreign() && mayHoldChannel(op.Chan.Type().Elem()) {
		e.share()
	}
	return op.Chan.TrySend(op.Send)
}

// take receives from c, which is ready.
func (e *Exploration) take(c *Channel, ch reflect.Value) (v reflect.Value, ok bool) {
	if ch.Len() > 0 {
		v, ok = ch.TryRecv()
	}
	if len(c.parked[1]) > 0 {
		sender := e.longestParked(c.parked[1])
		if op := sender.cases[sender.index]; !ok {
			v, ok = op.Send, true
		} else if !op.Chan.TrySend(op.Send) {
			e.Escape(sharedChannel + Caller())
		}
		e.wake(sender, reflect.Value{}, true)
	}
	if !ok && !c.closed {
		e.Escape(sharedChannel + Caller())
	}
	if ok && c.Taken != nil {
		c.Taken()
	}
	return v, ok
}

// park returns when another thread has carried out a case of s.
func (e *Exploration) park(s *selection, site string, first *Channel) {
	for i, c := range s.channels {
		if c == nil {
			continue
		}
		e.Write(c.cell)
		c.parked[s.direction(i)] = append(c.parked[s.direction(i)], parkedCase{s, i})
		if c.foreign() {
			e.share()
		}
	}
	e.Did(site+": waits", e.cellOf(first), false)
	// Whoever wakes it writes all its channels, so the first can stand for them.
	e.Do(seam.Named, site, e.cellOf(first), func() bool { return s.done })
	e.Did(site+": woken", s.channels[s.chosen].cell, false)
}

// longestParked returns the first of a queue. If its select has several cases there, any may be taken.
func (e *Exploration) longestParked(queue []parkedCase) parkedCase {
	n := 1
	for n < len(queue) && queue[n].selection == queue[0].selection {
		n++
	}
	return queue[e.Choose(n)]
}

// wake ends the operation of a parked thread with the given case.
func (e *Exploration) wake(p parkedCase, value reflect.Value, ok bool) {
	s := p.selection
	s.done, s.chosen, s.value, s.ok = true, p.index, value, ok
	for i, c := range s.channels {
		if c != nil {
			e.Write(c.cell)
			queue := &c.parked[s.direction(i)]
			*queue = slices.DeleteFunc(*queue, func(q parkedCase) bool { return q.selection == s })
		}
	}
}

// Close closes ch. It is part of the caller's step.
func (e *Exploration) Close(ch reflect.Value) {
	ch.Close()
	e.closed(e.Channel(ch))
}

func (e *Exploration) closed(c *Channel) {
	e.Write(c.cell)
	c.closed = true
	for direction := range c.parked {
		for len(c.parked[direction]) > 0 {
			e.wake(e.longestParked(c.parked[direction]), reflect.Value{}, false)
		}
	}
}

// mayHoldChannel reports whether a value of type t can lead to a channel.
func mayHoldChannel(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Chan, reflect.Func, reflect.Interface, reflect.Map, reflect.Pointer, reflect.UnsafePointer:
		return true
	case reflect.Array, reflect.Slice:
		return t.Elem().Kind() == reflect.Struct || t.Elem() == t || mayHoldChannel(t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			if mayHoldChannel(field.Type) {
				return true
			}
		}
	}
	return false
}

// share notes that the caller waits for a foreign channel, or has sent on one
// something through which an answer may come.
func (e *Exploration) share() {
	if e.shared == "" {
		e.shared = Caller()
	}
}

// outside returns an error if a goroutine outside the run may be what its threads wait for.
//
// A channel of the run can also get out by other ways, as through a list that a goroutine
// outside polls. So the first time, it really waits a moment on all the parked cases. That
// is a safeguard and no proof.
func (e *Exploration) outside() error {
	if e.shared != "" {
		return errors.New("a goroutine outside the run may use the channel at " + e.shared)
	}
	var cases []reflect.SelectCase
	for _, c := range e.channels {
		// A thread that waits on a channel both ways would meet itself.
		for _, p := range slices.Concat(c.parked[0], c.parked[1])[:min(1, len(c.parked[0])+len(c.parked[1]))] {
			op := reflect.SelectCase{Dir: reflect.SelectRecv, Chan: p.cases[p.index].Chan, Send: p.cases[p.index].Send}
			if op.Send.IsValid() {
				op.Dir = reflect.SelectSend
			}
			cases = append(cases, op)
		}
	}
	if e.listened || len(cases) == 0 {
		return nil
	}
	e.listened = true
	const moment = 100 * time.Millisecond
	cases = append(cases, reflect.SelectCase{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(time.After(moment))})
	if chosen, _, _ := reflect.Select(cases); chosen < len(cases)-1 {
		return errors.New("a goroutine outside the run uses a channel that was made in it")
	}
	return nil
}
