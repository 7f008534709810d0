package replay

// partsBytes is what RunParts takes for each unit, beyond what Run does.
const partsBytes = 24

// RunParts is Run for an object of independent parts. Operation i belongs to
// part partOf[i], one of count, and part p starts in start(p).
func (r *Runner) RunParts(start func(part int32) any, units []Unit, chains int, partOf []int32, count int) (order []int32, stuck int32) {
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
