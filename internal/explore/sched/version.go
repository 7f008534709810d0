package sched

// A schedule names threads and not what they do, so it replays only on code that
// takes the same steps. Whatever changes its steps from one release to the next
// therefore keeps the old ones too, and asks [Machine.Adopts] which to take.

// NewestVersion is the highest version of schedules. Version 2 has
// atomic.Value.CompareAndSwap in two steps, a combiner whose callers poll, and,
// in rewritten code, an elimination stack that retries at once. Version 3 has
// channels, time, contexts and random numbers.
const NewestVersion = 3

// Adopts reports whether the caller is to take the steps that came with the
// given version of schedules, and not those that it took before.
func (m *Machine) Adopts(version int) bool {
	if !m.pinned {
		m.version = max(m.version, version)
	}
	return m.version >= version
}

// Version returns the oldest version of schedules that describes the runs so far.
func (m *Machine) Version() int { return m.version }

// Pin makes all later runs take the steps of the given version.
func (m *Machine) Pin(version int) { m.version, m.pinned = version, true }
