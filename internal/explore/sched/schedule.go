package sched

import (
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"
)

// A Choice is one decision of a driver: the thread that moves or, if negative,
// the complement of an answer to Choose.
type Choice int32

func chosen(value int) Choice { return ^Choice(value) }

// maxChoices keeps a malformed schedule from filling the memory.
const maxChoices = 1 << 22

// Format writes choices as text: "1x3.c0.2" has thread 1 take three steps, in
// the last of which it chooses 0, and then thread 2 one.
func Format(choices []Choice) string {
	var words []string
	for i := 0; i < len(choices); {
		c := choices[i]
		n := 0
		for ; i < len(choices) && choices[i] == c; i++ {
			n++
		}
		word := strconv.Itoa(int(c))
		if c < 0 {
			word = "c" + strconv.Itoa(int(^c))
		}
		if n > 1 {
			word += "x" + strconv.Itoa(n)
		}
		words = append(words, word)
	}
	return strings.Join(words, ".")
}

// Parse is the inverse of [Format].
func Parse(text string) ([]Choice, error) {
	if text == "" {
		return nil, nil
	}
	var choices []Choice
	for word := range strings.SplitSeq(text, ".") {
		rest, isValue := strings.CutPrefix(word, "c")
		number, count, repeated := strings.Cut(rest, "x")
		if !repeated {
			count = "1"
		}
		v, errV := strconv.ParseUint(number, 10, 31)
		n, errN := strconv.ParseUint(count, 10, 31)
		if errV != nil || errN != nil || !isValue && v >= MaxThreads || n == 0 || n > uint64(maxChoices-len(choices)) {
			return nil, fmt.Errorf("%q is not a thread's steps, such as 1x3, or a choice, such as c0", word)
		}
		c := Choice(v)
		if isValue {
			c = chosen(int(v))
		}
		for range n {
			choices = append(choices, c)
		}
	}
	return choices, nil
}

// Replay starts main and follows choices; see [Machine.Follow].
func (m *Machine) Replay(main func(), choices []Choice) bool {
	m.Start(main, func(int) int { return 0 })
	return m.Follow(choices)
}

// Follow makes the given choices, and reports whether the run allowed them all.
func (m *Machine) Follow(choices []Choice) bool {
	fits := true
	m.luck.following = true
	choose := m.choose
	m.choose = func(n int) int {
		fits = fits && len(choices) > 0 && choices[0] < 0 && int(^choices[0]) < n
		if !fits {
			return 0
		}
		v := int(^choices[0])
		choices = choices[1:]
		return v
	}
	for fits && len(choices) > 0 {
		t := m.mover(int(choices[0]))
		if t != int(choices[0]) && !m.enabled.Has(t) {
			// The child's step found the first operand blocked, as its parent has by now.
			choices = choices[1:]
			continue
		}
		fits = t >= 0 && m.Panic == nil && m.enabled.Has(t)
		if fits {
			choices = choices[1:]
			m.Advance(t)
		}
	}
	m.choose = choose
	m.luck.following = false
	return fits
}

// Taken returns the schedule of the run so far.
func (m *Machine) Taken() Lasso { return Lasso{Stem: slices.Clone(m.Schedule)} }

// Split yields the choices of each step in turn.
func Split(choices []Choice) iter.Seq[[]Choice] {
	return func(yield func([]Choice) bool) {
		for len(choices) > 0 {
			n := 1
			for n < len(choices) && choices[n] < 0 {
				n++
			}
			if !yield(choices[:n]) {
				return
			}
			choices = choices[n:]
		}
	}
}
