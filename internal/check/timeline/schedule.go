package timeline

// A Schedule builds an order by giving operations instants. Those with one
// instant keep the order in which they were put.
type Schedule struct {
	timeline *Timeline
	ops      []int32
	instant  []int32
}

// Schedule returns an empty schedule.
func (t *Timeline) Schedule() *Schedule {
	return &Schedule{t, make([]int32, 0, len(t.Spans)), make([]int32, len(t.Spans))}
}

// Put schedules op at an instant no later than End.
func (s *Schedule) Put(op, instant int32) {
	s.ops = append(s.ops, op)
	s.instant[op] = instant
}

// Chain schedules ops one after another, each as early as it can be.
func (s *Schedule) Chain(ops []int32) {
	var now int32
	for _, op := range ops {
		now = max(now, s.timeline.Spans[op].Call)
		s.Put(op, now)
	}
}

// Order returns the operations by instant.
func (s *Schedule) Order() []int32 {
	order, _ := Group(s.ops, int(s.timeline.End)+1, func(op int32) int32 { return s.instant[op] })
	return order
}
