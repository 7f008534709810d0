package history_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/linpoint/linpoint/history"
)

// anyOrder allows every history, so that only its transfers can fail.
var anyOrder = history.Model[int, string, int]{
	Init: func() int { return 0 },
	Step: func(s int, _ string, allow func(int, int)) { allow(s, 0) },
}

// tickets makes each operation say how many went before it.
var tickets = history.Model[int, string, int]{
	Init: func() int { return 0 },
	Step: func(s int, _ string, allow func(int, int)) { allow(s+1, s) },
}

type transfers = history.History[string, int]

func bytesAt(start, size uint64) history.Footprint {
	return history.Footprint{Start: start, Size: size}
}

func holding(f history.Footprint, contents uint64) history.Footprint {
	f.Fingerprint = contents
	return f
}

func initially(f history.Footprint) history.Transfer { return history.Transfer{Footprint: f} }

func transferIn(op int, f history.Footprint) history.Transfer {
	return history.Transfer{Kind: history.TransferIn, Op: op, Footprint: f}
}

func transferOut(op int, f history.Footprint) history.Transfer {
	return history.Transfer{Kind: history.TransferOut, Op: op, Footprint: f}
}

// during returns operations with the given calls and returns; -1 is never.
func during(stamps ...int64) (ops []history.Operation[string, int]) {
	for pair := range slices.Chunk(stamps, 2) {
		ops = append(ops, history.Operation[string, int]{Input: fmt.Sprint("m", len(ops)), Call: pair[0], Return: pair[1], Pending: pair[1] < 0})
	}
	return ops
}

func TestTransfersMustBalance(t *testing.T) {
	type list = []history.Transfer
	block, apart := bytesAt(16, 16), during(1, 2, 3, 4, 5, 6)
	in, out, all := transferIn, transferOut, history.Transfer{Kind: history.TransferAll, Op: 1}
	for _, c := range []struct {
		name      string
		ops       []history.Operation[string, int]
		transfers list
		want      history.Verdict
		reason    string
		conflict  []int
	}{
		{"there and back", apart, list{in(0, block), out(1, block), in(2, block)}, history.Linearizable, "", nil},
		{"the paper's unbalanced history", during(1, 4, 2, 3), list{in(0, bytesAt(10, 1)), in(1, bytesAt(10, 1))}, history.Violation,
			"given twice: m0 (operation 0) gave the object 0xa+1, and before it came back m1 (operation 1) gave the object 0xa+1", []int{0, 1}},
		{"overlapping ranges", apart, list{in(0, block), in(2, bytesAt(31, 8))}, history.Violation, "given twice", []int{0, 1}},
		{"adjacent ranges", apart, list{in(0, block), in(1, bytesAt(32, 8)), out(2, bytesAt(20, 20))}, history.Linearizable, "", nil},
		{"more than was given", apart, list{in(0, block), out(1, bytesAt(16, 17))}, history.Violation, "never owned", []int{1}},
		{"part of the initial footprint", apart, list{initially(bytesAt(0, 64)), out(0, block)}, history.Linearizable, "", nil},
		{"given what it started with", apart, list{initially(block), in(1, block)}, history.Violation, "the object started with 0x10+16", []int{0, 1}},
		{"handed out twice", apart, list{initially(block), out(0, block), out(2, block)}, history.Violation, "handed out twice", []int{1, 2}},
		{"changed", apart, list{in(0, holding(block, 1)), out(1, holding(block, 2))}, history.Violation, "changed after", []int{0, 1}},
		{"changed by its owner", apart, list{initially(holding(block, 1)), out(0, holding(block, 1)), in(1, holding(block, 2)), out(2, holding(block, 2))}, history.Linearizable, "", nil},
		{"a part has another fingerprint", apart, list{in(0, holding(block, 1)), out(1, holding(bytesAt(16, 8), 2))}, history.Linearizable, "", nil},
		{"ids are not addresses", apart, list{in(0, block), in(1, history.ID(16))}, history.Linearizable, "", nil},
		{"the last id", apart, list{in(0, history.ID(math.MaxUint64)), in(1, history.ID(0)), in(2, history.ID(math.MaxUint64))}, history.Violation, "given twice", []int{0, 2}},
		{"empty footprints", apart, list{in(0, block), in(1, bytesAt(20, 0)), out(2, history.Footprint{})}, history.Linearizable, "", nil},
		{"given again while its first giver runs", during(1, 9, 2, 3, 4, 5), list{in(0, block), out(1, block), in(2, block)}, history.Linearizable, "", nil},
		{"a pending call has given", during(1, -1, 2, 3), list{in(0, block), in(1, block)}, history.Violation, "given twice", []int{0, 1}},
		{"a pending call has returned nothing", during(1, 2, 3, -1, 5, 6), list{in(0, block), out(1, block), in(2, block)}, history.Violation, "given twice", []int{0, 2}},
		{"given again after all was let go", apart, list{in(0, block), all, in(2, block)}, history.Linearizable, "", nil},
		{"let go too early", during(3, 4, 1, 2, 5, 6), list{in(0, block), all, in(2, block)}, history.Violation, "given twice", []int{0, 2}},
		{"handed out after all was let go", apart, list{in(0, block), all, out(2, block)}, history.Violation, "none gets past m2", nil},
		{"equal stamps", during(1, 2, 3, 5, 5, 6), list{in(0, block), out(1, block), in(2, block)}, history.Inconclusive, "at the same stamp", nil},
		{"an unknown operation", apart, list{in(3, block)}, history.Malformed, "transfer 0 belongs to operation 3", nil},
		{"an unknown kind", apart, list{{Kind: 9}}, history.Malformed, "unknown kind 9", nil},
		{"a range that wraps", apart, list{in(0, bytesAt(math.MaxUint64, 2))}, history.Malformed, "wraps around", nil},
		{"an initial footprint that overlaps itself", apart, list{initially(block), initially(block)}, history.Malformed, "which overlap", nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := history.Check(t.Context(), anyOrder, &transfers{Ops: c.ops, Transfers: c.transfers})
			require.Equal(t, c.want, r.Verdict, r.Reason)
			require.Contains(t, r.Reason, c.reason)
			if c.conflict != nil {
				require.Equal(t, c.conflict, r.Counterexample.Transfers)
			}
		})
	}
}

func TestWhatIsLetGoDependsOnTheOrder(t *testing.T) {
	block := bytesAt(16, 16)
	h := &transfers{Ops: during(1, 4, 2, 3, 5, 6), Transfers: []history.Transfer{
		transferIn(0, block), {Kind: history.TransferAll, Op: 1}, transferIn(2, block),
	}}
	h.Ops[1].Output, h.Ops[2].Output = 1, 2
	require.Equal(t, history.Linearizable, history.Check(t.Context(), tickets, h).Verdict)
	h.Ops[0].Output, h.Ops[1].Output = 1, 0
	require.Equal(t, history.Violation, history.Check(t.Context(), tickets, h).Verdict)

	h.Ops[2].Pending = true // it has given the block all the same
	require.Equal(t, history.Inconclusive, history.Check(t.Context(), tickets, h).Verdict)
	h.Ops[0].Output, h.Ops[1].Output = 0, 1
	require.Equal(t, history.Linearizable, history.Check(t.Context(), tickets, h).Verdict)
}

func TestPartOfAFootprintMayComeBackBeforeTheRestIsLetGo(t *testing.T) {
	h := &transfers{Ops: during(1, 2, 3, 4, 5, 6, 7, 8), Transfers: []history.Transfer{
		transferIn(0, bytesAt(16, 16)), transferOut(1, bytesAt(16, 8)),
		{Kind: history.TransferAll, Op: 2}, transferIn(3, bytesAt(24, 8)),
	}}
	r := history.Check(t.Context(), anyOrder, h)
	require.Equal(t, history.Linearizable, r.Verdict, r)
}

// A pool hands out a descriptor, which is closed, and then opens one with the same number.
func TestOwningAgainWhatWasSeenIsNoViolation(t *testing.T) {
	fd := history.ID(5)
	h := &transfers{Ops: during(1, 2, 3, 4, 5, 6), Transfers: []history.Transfer{
		transferIn(0, fd), transferOut(1, fd), initially(fd), transferOut(2, fd),
	}}
	r := history.Check(t.Context(), anyOrder, h)
	require.Equal(t, history.Inconclusive, r.Verdict)
	require.Contains(t, r.Reason, "must be new")
}

func TestACancelledCheckOfTransfersIsInconclusive(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	h := &transfers{Ops: during(1, 2), Transfers: []history.Transfer{transferIn(0, history.ID(1))}}
	require.Equal(t, history.Inconclusive, history.Check(ctx, anyOrder, h).Verdict)
}

// isBalanced is definition 6, byte by byte, for transfers in the given order.
func isBalanced(actions []history.Transfer) bool {
	owned := map[uint64]bool{}
	for _, a := range actions {
		for at := a.Footprint.Start; at < a.Footprint.Start+a.Footprint.Size; at++ {
			if owned[at] != (a.Kind == history.TransferOut) {
				return false
			}
			owned[at] = !owned[at]
		}
	}
	return true
}

// hasBalancedOrder is definition 7: it tries every order of rest after actions.
// Transfers 1+2i and 2+2i are those of operation i.
func hasBalancedOrder(h *transfers, numbered bool, actions []history.Transfer, rest []int) bool {
	for n, i := range rest {
		early := slices.ContainsFunc(rest, func(j int) bool { return h.Ops[j].Return < h.Ops[i].Call })
		if !early && (!numbered || h.Ops[i].Output == len(h.Ops)-len(rest)) &&
			hasBalancedOrder(h, numbered, slices.Concat(actions, h.Transfers[1+2*i:3+2*i]), slices.Delete(slices.Clone(rest), n, n+1)) {
			return true
		}
	}
	return len(rest) == 0 && isBalanced(actions)
}

func TestTransfersAgreeWithTheDefinitions(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 7))
	footprint := func() history.Footprint { return bytesAt(random.Uint64N(3), random.Uint64N(3)*random.Uint64N(2)) }
	var passed, unbalanced, unordered int
	for range 8000 {
		n, numbered := 2+random.IntN(3), random.IntN(2) == 0
		h := &transfers{Transfers: []history.Transfer{initially(footprint())}}
		actions, stamps, order := append(make([]history.Transfer, 0, 1+2*n), h.Transfers[0])[:1+2*n], random.Perm(2*n), random.Perm(n)
		model := anyOrder
		for i := range n {
			call, ret := min(stamps[2*i], stamps[2*i+1]), max(stamps[2*i], stamps[2*i+1])
			h.Ops = append(h.Ops, during(int64(call), int64(ret))...)
			if numbered {
				model, h.Ops[i].Output = tickets, order[i]
			}
			actions[1+call], actions[1+ret] = transferIn(i, footprint()), transferOut(i, footprint())
			h.Transfers = append(h.Transfers, actions[1+call], actions[1+ret])
		}
		want := history.Violation
		switch {
		case !isBalanced(actions):
			unbalanced++
		case hasBalancedOrder(h, numbered, h.Transfers[:1], order):
			want = history.Linearizable
			passed++
		default:
			unordered++
		}
		if r := history.Check(t.Context(), model, h); r.Verdict != want {
			t.Fatalf("%v, want %s: %+v", r, want, h)
		}
	}
	require.Greater(t, min(passed, unbalanced, unordered), 100)
}
