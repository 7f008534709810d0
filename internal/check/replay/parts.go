package replay

import "slices"

// Order appends the operations of units to order as they replay. Operation i belongs
// to part partOf[i], one of count, and part p starts in start(p). If that fails, or the
// budget runs out, it returns an operation that it could not place, and otherwise -1.
func (r *Runner) Order(order []int32, start func(part int32) any, units []Unit, chains int, partOf []int32, count int) (_ []int32, stuck int32) {
	for i := range units {
		if u := &units[i]; u.Open > u.Close || u.Then >= 0 && partOf[u.Then] != partOf[u.Op] {
			return order, u.Op
		}
	}
	var placed []int32
	if count == 1 {
		placed, stuck = r.Run(start(0), units, chains)
	} else {
		placed, stuck = r.runParts(start, units, chains, partOf, count)
	}
	r.state = nil
	if stuck >= 0 {
		return order, units[stuck].Op
	}
	order = slices.Grow(order, len(placed))
	for _, u := range placed {
		order = append(order, units[u].Op)
		if then := units[u].Then; then >= 0 {
			order = append(order, then)
		}
	}
	return order, -1
}

// partsBytes is what runParts takes for each unit, beyond what Run does.
const partsBytes = 24

// runParts is Run for an object of independent parts.
func (r *Runner) runParts(start func(part int32) any, units []Unit, chains int, partOf []int32, count int) (order []int32, stuck int32) {
	if len(units) > 0 && r.Meter.Budget.Reserve(len(units), partsBytes) != nil {
		return nil, 0
	}
	parts := make([]int32, len(units))
	for i := range units {
		parts[i] = partOf[units[i].Op]
	}
	grouped := sortByKey(parts, count)
	// A placed unit takes effect when the latest of its part's units so far
	// opens. That lies in its window, so it serves to merge the parts.
	placed, when := make([]int32, 0, len(units)), make([]int32, 0, len(units))
	var own []Unit
	for len(grouped) > 0 {
		part := parts[grouped[0]]
		own = own[:0]
		for _, u := range grouped {
			if parts[u] != part {
				break
			}
			own = append(own, units[u])
		}
		order, stuck := r.Run(start(part), own, chains)
		if stuck >= 0 {
			return nil, grouped[stuck]
		}
		latest := int32(0)
		for _, u := range order {
			latest = max(latest, grouped[u])
			placed = append(placed, grouped[u])
			when = append(when, latest)
		}
		grouped = grouped[len(own):]
	}
	order = sortByKey(when, len(units))
	for i, at := range order {
		order[i] = placed[at]
	}
	return order, -1
}

// sortByKey returns the indexes of keys, which are below limit, stably sorted by key.
func sortByKey(keys []int32, limit int) []int32 {
	start := make([]int32, limit+1)
	for _, k := range keys {
		start[k+1]++
	}
	for k := range limit {
		start[k+1] += start[k]
	}
	sorted := make([]int32, len(keys))
	for i, k := range keys {
		sorted[start[k]] = int32(i)
		start[k]++
	}
	return sorted
}
