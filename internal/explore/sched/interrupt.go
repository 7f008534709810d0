package sched

// Interruptible calls drive, and returns its error. As soon as stopped has an
// error, it cuts drive off within a few steps and returns that. The machine
// can then start another run.
//
// A single run, or the confirmation of a cycle, may take millions of steps. Asking
// between them bounds every loop over steps at once.
func (m *Machine) Interruptible(stopped, drive func() error) (err error) {
	if m.hooks.WholeRuns {
		return drive()
	}
	outer := m.stopped
	m.stopped = stopped
	defer func() {
		if m.interruption != nil {
			_ = recover() // that of interrupt
			err = m.interruption
		}
		m.stopped = outer
		m.interruption = nil
	}()
	return drive()
}

// interrupt returns unless the driver is to stop.
func (m *Machine) interrupt() {
	const every = 8 // asking costs a tenth of a step
	m.unasked++
	if m.stopped == nil || m.unasked < every {
		return
	}
	m.unasked = 0
	m.interruption = m.stopped()
	if m.interruption != nil {
		panic(m.interruption)
	}
}
