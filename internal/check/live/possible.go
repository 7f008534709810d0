package live

import "slices"

// A possible holds every state that a part can be in, by calls, returns and values
// alone. When none is left, the history is a violation, whatever the points say.
//
// It is the just-in-time linearization of Lowe ("Testing for linearizability", 2017),
// breadth first. At each return it tries every way to let open operations take effect
// ahead of the one that returns. The invariant is that each linearization of the
// history so far, cut at the latest return, ends in one of configs. So it may hold too
// many, which costs a proof, but never too few:
//   - An operation that is still running when it is tried may have any outcome.
//   - If there are too many, or they take too long, they give way to the unknown state.
//   - An operation that changes nothing is placed as soon as a state allows it. A
//     linearization that places it later stays one if it is moved up.
type possible[I, O any] struct {
	configs []config
	open    []*Op[I, O] // by bit; nil where there is none
	waiting []*Op[I, O] // to be opened, by call
	// since is the stamp at which the states were last given up. An operation that was
	// called before it may have taken effect already, and so reveals nothing.
	since int64
}

// A config is a state, and the open operations that have taken effect in it.
type config struct {
	state  any
	placed uint64
}

const (
	mostOpen    = 64
	mostConfigs = 256
	// Each operation earns this many steps, and what it does not use is saved up to mostCredit.
	creditPerOp = 24
	mostCredit  = 1 << 18
)

func (s *possible[I, O]) giveUp(stamp int64) {
	s.configs, s.since = []config{{state: unknown{}}}, stamp
}

// possibleFrom starts to keep the possible states of p, with s the only one.
func (f *Follower[I, O]) possibleFrom(p *part[I, O], s any) {
	p.possible = &possible[I, O]{configs: []config{{state: s}}}
}

func (f *Follower[I, O]) possibleOf(p *part[I, O]) *possible[I, O] {
	if p.possible == nil {
		f.possibleFrom(p, p.state)
	}
	return p.possible
}

// expect notes an operation that has to be taken into account for its part.
func (f *Follower[I, O]) expect(op *Op[I, O]) {
	if f.container != nil {
		return
	}
	f.credit = min(f.credit+creditPerOp, mostCredit)
	s := f.possibleOf(op.part)
	if f.model.Reveals == nil && len(s.configs) == 1 && !known(s.configs[0].state) {
		s.open, s.waiting = nil, nil // nothing will ever be known again
		return
	}
	s.waiting = append(s.waiting, op)
}

// widenPossible takes the parts of the round past the returns before the given stamp.
func (f *Follower[I, O]) widenPossible(limit int64) {
	for _, p := range f.round.parts {
		if p.possible != nil {
			f.pass(p.possible, limit)
		}
	}
}

// certain reports whether the state of p, which has no operation in the window, is the
// only one possible. If so, it stops keeping the possible states.
func (f *Follower[I, O]) certain(p *part[I, O]) bool {
	if s := p.possible; s != nil {
		f.pass(s, Never)
		if len(s.waiting)+len(s.open) == 0 && len(s.configs) == 1 && f.equal(s.configs[0].state, p.state) {
			p.possible = nil
		}
	}
	return p.possible == nil
}

// impossible reports whether the operations so far leave p no state.
func (f *Follower[I, O]) impossible(p *part[I, O]) bool {
	if p.possible == nil {
		return false
	}
	// A copy, since what is running now may be known better later.
	s := *p.possible
	s.open = slices.Clone(s.open)
	credit := f.credit
	f.credit = 8 * mostCredit
	f.pass(&s, Never)
	f.credit = credit
	return len(s.configs) == 0
}

// pass takes s past the returns before the given stamp.
func (f *Follower[I, O]) pass(s *possible[I, O], limit int64) {
	for len(s.configs) > 0 {
		first := -1
		for bit, op := range s.open {
			if op != nil && (first < 0 || op.Return < s.open[first].Return) {
				first = bit
			}
		}
		if len(s.waiting) > 0 && s.waiting[0].Call < limit && (first < 0 || s.waiting[0].Call < s.open[first].Return) {
			s.admit()
			continue
		}
		if first < 0 || s.open[first].Return >= limit {
			return
		}
		if len(s.open) > mostOpen || !f.close(s, first) {
			s.giveUp(s.open[first].Return)
		}
		s.open[first] = nil
		for len(s.open) > 0 && s.open[len(s.open)-1] == nil {
			s.open = s.open[:len(s.open)-1]
		}
	}
	s.open, s.waiting = nil, nil
}

// admit opens the first operation that is waiting.
func (s *possible[I, O]) admit() {
	if bit := slices.Index(s.open, nil); bit >= 0 {
		s.open[bit] = s.waiting[0]
	} else {
		s.open = append(s.open, s.waiting[0])
	}
	s.waiting = s.waiting[1:]
	if len(s.waiting) == 0 {
		s.waiting = nil // so that the array keeps no operation reachable
	}
}

// close leaves the configurations in which the open operation with the given bit is
// over. It reports false if that takes too much.
func (f *Follower[I, O]) close(s *possible[I, O], bit int) bool {
	closing := uint64(1) << bit
	var over []config
	add := func(to []config, c config) []config {
		for _, d := range to {
			if d.placed != c.placed {
				continue
			}
			f.credit--
			if f.equal(c.state, d.state) {
				return to
			}
		}
		return append(to, c)
	}
	reached := slices.Clip(s.configs)
	for n := 0; n < len(reached); n++ {
		if f.credit < 0 || len(reached) > mostConfigs {
			return false
		}
		c := f.placeReads(s, reached[n])
		if withdrawn := s.open[bit].withdrawn; withdrawn || c.placed&closing != 0 {
			if !withdrawn || c.placed&closing == 0 {
				over = add(over, config{c.state, c.placed &^ closing})
			}
			continue
		}
		for b, op := range s.open {
			if op == nil || op.withdrawn || c.placed&(1<<b) != 0 || known(c.state) && f.reads(op) {
				continue
			}
			for _, next := range f.outcomes(s, c.state, op) {
				reached = add(reached, config{next, c.placed | 1<<b})
			}
		}
	}
	s.configs = over
	return true
}

func (f *Follower[I, O]) reads(op *Op[I, O]) bool {
	return f.model.ReadOnly != nil && !op.Running() && f.model.ReadOnly(op.In, op.Out)
}

// placeReads places the open operations that the state of c allows and that change nothing.
func (f *Follower[I, O]) placeReads(s *possible[I, O], c config) config {
	for b, op := range s.open {
		if op != nil && !op.withdrawn && c.placed&(1<<b) == 0 && known(c.state) && f.reads(op) && len(f.outcomes(s, c.state, op)) > 0 {
			c.placed |= 1 << b
		}
	}
	return c
}

// outcomes returns all the states that op may lead to, valid until the next call.
func (f *Follower[I, O]) outcomes(s *possible[I, O], state any, op *Op[I, O]) []any {
	f.credit--
	switch {
	case !known(state) && op.Call < s.since:
		return []any{unknown{}}
	case !known(state):
		return []any{f.revealed(op)}
	case op.Running() && !f.model.Stepper.Steps():
		return []any{unknown{}}
	}
	return f.model.Stepper.Next(state, op.In, op.result())
}
