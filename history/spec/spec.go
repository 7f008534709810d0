// Package spec holds atomic reference specifications.
package spec

import (
	"slices"

	"github.com/linpoint/linpoint/history"
)

// Stack specifies a last-in, first-out stack.
func Stack[T any]() history.Spec[history.Input[T], history.Output[T]] {
	return sequence[T]("stack", func(s []T, v T) []T { return append([]T{v}, s...) })
}

// Queue specifies a first-in, first-out queue.
func Queue[T any]() history.Spec[history.Input[T], history.Output[T]] {
	return sequence[T]("queue", func(s []T, v T) []T { return append(slices.Clip(s), v) })
}

func sequence[T any](name string, add func([]T, T) []T) history.Spec[history.Input[T], history.Output[T]] {
	type out = history.Output[T]
	return history.Model[[]T, history.Input[T], out]{
		Name: name,
		Init: func() []T { return []T{} },
		Step: func(s []T, in history.Input[T], allow func([]T, out)) {
			switch in.Method {
			case history.Push, history.Enqueue:
				allow(add(s, in.Value), out{})
			case history.Pop, history.Dequeue, history.PopWait, history.DequeueWait:
				if len(s) > 0 {
					allow(s[1:], out{Value: s[0], OK: true})
				}
				if len(s) == 0 || in.Method == history.PopWait || in.Method == history.DequeueWait {
					allow(s, out{})
				}
			case history.Peek:
				if len(s) > 0 {
					allow(s, out{Value: s[0], OK: true})
				} else {
					allow(s, out{})
				}
			case history.Len:
				allow(s, out{N: len(s)})
			case history.IsEmpty:
				allow(s, out{OK: len(s) == 0})
			case history.WaitEmpty:
				if len(s) == 0 {
					allow(s, out{OK: true})
				}
				allow(s, out{})
			case history.Clear:
				allow([]T{}, out{})
			}
		},
	}
}

// Set specifies a set.
func Set[K comparable]() history.Spec[history.Input[K], history.Output[K]] {
	type out = history.Output[K]
	return history.Model[bool, history.Input[K], out]{
		Name:      "set",
		Init:      func() bool { return false },
		Partition: history.ByKey(func(in history.Input[K]) K { return in.Value }),
		Step: func(present bool, in history.Input[K], allow func(bool, out)) {
			switch in.Method {
			case history.Add:
				allow(true, out{OK: !present})
			case history.Remove:
				allow(false, out{OK: present})
			case history.Contains:
				allow(present, out{OK: present})
			}
		},
	}
}
