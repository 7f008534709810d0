package spec

import "github.com/linpoint/linpoint/history"

// Counter specifies an integer that starts at 0. Inc and Dec return nothing,
// Add(delta) sets Value to the new count, as in sync/atomic, and Read sets
// Value to the count.
func Counter() history.Spec[history.Input[int], history.Output[int]] {
	r := rules[int, history.Input[int], int]{
		signature: func(in history.Input[int]) signature {
			switch in.Method {
			case history.Inc, history.Dec:
				return void
			case history.Add:
				return setsValue
			case history.Read:
				return setsValue | reads
			}
			return 0
		},
		apply: func(n int, in history.Input[int]) (int, history.Output[int]) {
			switch in.Method {
			case history.Inc:
				return n + 1, history.Output[int]{}
			case history.Dec:
				return n - 1, history.Output[int]{}
			case history.Add:
				n += in.Value
			}
			return n, history.Output[int]{Value: n}
		},
		build: func(n int, _ history.Input[int]) []history.Input[int] { return calls(history.Add, n) },
	}
	return r.spec(history.Model[int, history.Input[int], history.Output[int]]{
		Name: "counter", Init: zero[int],
		Reveals: func(in history.Input[int], out history.Output[int]) (int, bool) {
			return out.Value, in.Method == history.Add || in.Method == history.Read
		},
	})
}
