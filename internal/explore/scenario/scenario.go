// Package scenario has the programs that an object is tested with: their one type,
// their text, the ways to generate them and the way to shrink one.
//
// It imports nothing of this module. A call is a method with integers for
// arguments, and only the caller knows what input that stands for.
package scenario

import (
	"fmt"
	"go/token"
	"slices"
	"strconv"
	"strings"
)

// A Role says what a method does to the amount that the object holds.
type Role uint8

const (
	Updates  Role = iota // anything
	Produces             // adds to it
	Consumes             // takes from it
	Observes             // changes nothing
)

// A Method is what generated scenarios need to know of one kind of call.
type Method struct {
	Name   string
	Role   Role
	Params []Param
	// Optional are the params that only pick among equal pointers or buffers.
	// Scenarios that were saved before these counted leave them out, for 1.
	Optional []Param
	Waits    bool
	Peeks    bool // it changes nothing, but belongs to the consumer's side
	Costly   bool // long histories that have it are slow to check
	Closes   bool // it ends the additions, and belongs to the producer's side
	Round    Round
}

// A Round is a search with some of the methods. Only a queue that can be closed
// has a second.
type Round uint8

const (
	EveryRound Round = iota
	OpenRound
	ClosingRound
	WaitingRound // no search of its own; see Generator.Waiters
)

// A Param says how to choose an argument.
type Param uint8

const (
	KeyParam   Param = iota // from a small range, so that calls collide
	ValueParam              // unique in the scenario
	OldParam                // a value that was given with the same key
	SmallParam              // from a small range of its own
)

// With returns the call of m on a key and with a value.
func (m *Method) With(key, value int) Call {
	c := Call{Method: m, Args: make([]int, len(m.Params))}
	for i, p := range m.Params {
		c.Args[i] = [...]int{KeyParam: key, ValueParam: value, OldParam: 1, SmallParam: key}[p]
	}
	return c
}

// Keyed reports whether m takes a key.
func (m *Method) Keyed() bool { return slices.Contains(m.Params, KeyParam) }

// IsName reports whether s can name a method in the text of a scenario.
func IsName(s string) bool { return token.IsIdentifier(s) || token.IsKeyword(s) }

// Names returns the name of each method.
func Names(methods []*Method) []string {
	var names []string
	for _, m := range methods {
		names = append(names, m.Name)
	}
	return names
}

// Lookup returns the first method of the given name.
func Lookup(methods []*Method, name string) (*Method, error) {
	i := slices.Index(Names(methods), name)
	if i < 0 {
		return nil, fmt.Errorf("unknown method %q; the methods are %s", name, strings.Join(Names(methods), ", "))
	}
	return methods[i], nil
}

// A Call is a method with one argument for each of its params.
type Call struct {
	*Method
	Args []int
}

// Arg returns the argument for p, or 1 if the method has no use for one.
func (c Call) Arg(p Param) int {
	if i := slices.Index(c.Params, p); i >= 0 {
		return c.Args[i]
	}
	return 1
}

func (c Call) String() string {
	args := make([]string, len(c.Args))
	for i, arg := range c.Args {
		args[i] = strconv.Itoa(arg)
	}
	return c.Name + "(" + strings.Join(args, ", ") + ")"
}

// A Scenario is lanes of calls: the prefix, which runs alone, each of the threads,
// which then run in parallel, and the suffix, which runs alone after them. Unlike
// inputs, calls can be printed and read back whatever the object's types are.
// A call's position counts the calls before it, lane by lane.
type Scenario [][]Call

// Threads returns the lanes that run in parallel.
func (s Scenario) Threads() [][]Call { return s[1 : len(s)-1] }

// Size counts the calls.
func (s Scenario) Size() int {
	n := 0
	for _, lane := range s {
		n += len(lane)
	}
	return n
}

// Filter returns the calls that keep accepts, less any thread left empty.
func (s Scenario) Filter(keep func(lane, i int) bool) Scenario {
	var kept Scenario
	for l, lane := range s {
		var calls []Call
		for i, c := range lane {
			if keep(l, i) {
				calls = append(calls, c)
			}
		}
		if len(calls) > 0 || l == 0 || l == len(s)-1 {
			kept = append(kept, calls)
		}
	}
	return kept
}

// Without returns s less the calls at the positions that goes accepts.
func (s Scenario) Without(goes func(at int) bool) Scenario {
	at := -1
	return s.Filter(func(int, int) bool {
		at++
		return !goes(at)
	})
}

// WithoutSuffix returns the prefix and the threads of s.
func (s Scenario) WithoutSuffix() Scenario { return slices.Concat(s[:len(s)-1], Scenario{nil}) }

// compact returns s without its empty threads.
func (s Scenario) compact() Scenario { return s.Filter(func(int, int) bool { return true }) }

// Map returns what f makes of each call of s, lane by lane.
func Map[T any](s Scenario, f func(Call) T) [][]T {
	lanes := make([][]T, len(s))
	for l, lane := range s {
		lanes[l] = slices.Grow(lanes[l], len(lane))
		for _, c := range lane {
			lanes[l] = append(lanes[l], f(c))
		}
	}
	return lanes
}

// Threaded returns s, or if it has no thread its calls as one.
func (s Scenario) Threaded() Scenario {
	if len(s.Threads()) > 0 {
		return s
	}
	return Scenario{nil, slices.Concat(s...), nil}
}

// key identifies s. Its text does not, since methods may share a name.
func (s Scenario) key() string {
	var key []byte
	for _, lane := range s {
		for _, c := range lane {
			key = fmt.Appendf(key, "%p%v", c.Method, c.Args)
		}
		key = append(key, '/')
	}
	return string(key)
}
