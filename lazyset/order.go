package lazyset

import (
	"cmp"

	"github.com/linpoint/linpoint/history"
)

// An order walks lists. It supplies whole traversals rather than a comparison,
// because a call through a type parameter is indirect, and one for each node
// would double the time of a walk over ordered keys.
type order[K any] interface {
	// locate returns the first node whose key is at least k, or nil, the node
	// that led to it, and whether its key is k.
	locate(op *history.Op, head *node[K], k K) (pred, curr *node[K], found bool)
	// descend is locate for a skip list. It starts on level top at pred, and
	// stops on the first level where it finds k, or else on level bottom.
	descend(op *history.Op, pred *tower[K], top, bottom int, k K) (_, curr *tower[K], level int, found bool)
	less(a, b K) bool
}

// natural is the order of cmp.Compare. Its loops announce a load at their end,
// where the test for a recorder doubles as the jump back.
type natural[K cmp.Ordered] struct{}

var _ order[int] = natural[int]{}

func (natural[K]) less(a, b K) bool { return cmp.Less(a, b) }

func (natural[K]) locate(op *history.Op, pred *node[K], k K) (_, curr *node[K], found bool) {
	for op.Load(&pred.next); ; op.Load(&pred.next) {
		curr = pred.next.Load()
		if curr == nil || !cmp.Less(curr.key, k) {
			return pred, curr, curr != nil && !cmp.Less(k, curr.key)
		}
		pred = curr
	}
}

func (natural[K]) descend(op *history.Op, pred *tower[K], level, bottom int, k K) (_, curr *tower[K], _ int, found bool) {
	for op.Load(pred.next(level)); ; op.Load(pred.next(level)) {
		curr = pred.next(level).Load()
		switch {
		case curr != nil && cmp.Less(curr.key, k):
			pred = curr
		case curr != nil && !cmp.Less(k, curr.key):
			return pred, curr, level, true
		case level == bottom:
			return pred, curr, level, false
		default:
			level--
		}
	}
}

// custom is the order of a user's function.
type custom[K any] func(a, b K) int

func newCustom[K any](compare func(a, b K) int) custom[K] {
	if compare == nil {
		panic("lazyset: nil compare function")
	}
	return compare
}

func (compare custom[K]) less(a, b K) bool { return compare(a, b) < 0 }

func (compare custom[K]) locate(op *history.Op, pred *node[K], k K) (_, curr *node[K], found bool) {
	for {
		op.Load(&pred.next)
		curr = pred.next.Load()
		if curr == nil {
			return pred, nil, false
		}
		if c := compare(curr.key, k); c >= 0 {
			return pred, curr, c == 0
		}
		pred = curr
	}
}

func (compare custom[K]) descend(op *history.Op, pred *tower[K], level, bottom int, k K) (_, curr *tower[K], _ int, found bool) {
	for {
		op.Load(pred.next(level))
		c := 1
		curr = pred.next(level).Load()
		if curr != nil {
			c = compare(curr.key, k)
		}
		switch {
		case c < 0:
			pred = curr
		case c == 0 || level == bottom:
			return pred, curr, level, c == 0
		default:
			level--
		}
	}
}
