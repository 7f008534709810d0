package callback_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/callback"
)

// This file has the paper's definitions, applied literally to sequences of moves.

type move = callback.Move[int]

const (
	o, p = callback.Opponent, callback.Proponent
	k, l = callback.Client, callback.Parameter
)

// read parses moves such as "1 OK call m 3 f", separated by commas.
func read(text string) (moves []move) {
	for item := range strings.SplitSeq(text, ",") {
		words := strings.Fields(item)
		m := move{Return: words[2] == "ret", Method: words[3], Funcs: words[5:]}
		m.Thread, _ = strconv.Atoi(words[0])
		m.Value, _ = strconv.Atoi(words[4])
		m.Polarity = callback.Polarity(strings.IndexByte("OP", words[1][0]))
		m.Side = callback.Side(strings.IndexByte("KL", words[1][1]))
		moves = append(moves, m)
	}
	return moves
}

func write(moves ...move) (text string) {
	for _, m := range moves {
		text += fmt.Sprintf("%d %c%c %v, ", m.Thread, "OP"[m.Polarity], "KL"[m.Side], m)
	}
	return text
}

// historyOf pairs each thread's moves into segments.
func historyOf(moves []move) *history.History[move, move] {
	h := new(history.History[move, move])
	running := map[int]int{}
	for at, m := range moves {
		if i, ok := running[m.Thread]; ok {
			h.Ops[i].Output = m
			h.Ops[i].Return = int64(at)
			h.Ops[i].Pending = false
			delete(running, m.Thread)
			continue
		}
		running[m.Thread] = len(h.Ops)
		h.Ops = append(h.Ops, history.Operation[move, move]{Input: m, Call: int64(at), Pending: true, Thread: m.Thread})
	}
	return h
}

// only specifies a library that has the given sequential histories and no others.
func only(histories ...[]move) callback.Library[string, int] {
	answers := map[string][]move{}
	for _, h := range histories {
		for i := 1; i < len(h); i += 2 {
			answers[write(h[:i]...)] = append(answers[write(h[:i]...)], h[i])
		}
	}
	return callback.Library[string, int]{
		Name: "only", Public: []string{"m"}, Abstract: []string{"a"},
		Init: func() string { return "" },
		Step: func(past string, _ []move, in move, allow func(string, move)) {
			for _, out := range answers[past+write(in)] {
				allow(past+write(in, out), out)
			}
		},
	}
}

// A swap says whether two adjacent moves of different threads may change places.
type swap func(first, second move) bool

// towards is definition 7: an x-move may go earlier, and the other kind later.
func towards(x callback.Polarity) swap {
	return func(first, second move) bool { return first.Polarity != x || second.Polarity == x }
}

// encapsulatedSwap is the union in definition 12.
func encapsulatedSwap(first, second move) bool {
	return towards(p)(first, second) || first.Side != second.Side
}

// reaches reports whether swaps lead from one sequence to the other, through
// histories only.
func reaches(from, to []move, may swap) bool {
	if len(from) != len(to) {
		return false
	}
	texts := make([]string, len(from))
	start := make([]byte, len(from))
	for i := range from {
		texts[i] = write(from[i])
		start[i] = byte(i)
	}
	var goal []string
	for _, m := range to {
		goal = append(goal, write(m))
	}
	queue := [][]byte{start}
	seen := map[string]bool{string(start): true}
	for ; len(queue) > 0; queue = queue[1:] {
		order := queue[0]
		if slices.EqualFunc(order, goal, func(i byte, text string) bool { return texts[i] == text }) {
			return true
		}
		for i := 1; i < len(order); i++ {
			a, b := from[order[i-1]], from[order[i]]
			if a.Thread == b.Thread || !may(a, b) || slices.Contains(a.Funcs, b.Method) {
				continue
			}
			next := slices.Clone(order)
			next[i-1], next[i] = next[i], next[i-1]
			if !seen[string(next)] {
				queue = append(queue, next)
				seen[string(next)] = true
			}
		}
	}
	return false
}

// project is definition 15.
func project(moves []move, side callback.Side) []move {
	return slices.DeleteFunc(slices.Clone(moves), func(m move) bool { return m.Side != side })
}

// related is definition 16, where the relation is equality after rename.
func related(from, to []move, rename func(thread int) int) bool {
	return reaches(project(from, k), project(to, k), towards(p)) &&
		slices.EqualFunc(project(from, l), project(to, l), func(a, b move) bool {
			a.Thread, b.Thread = rename(a.Thread), rename(b.Thread)
			return write(a) == write(b)
		})
}
