package lintest

import (
	"errors"
	"fmt"
	"go/token"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/history/explore"
)

// A method is what generated scenarios need to know of one kind of call.
type method struct {
	name   string
	role   explore.Role
	params []param
	// optional are the params that only pick among equal pointers or buffers.
	// Scenarios that were saved before these counted leave them out, for 1.
	optional []param
	waits    bool
	peeks    bool // it changes nothing, but belongs to the consumer's side
	costly   bool // long histories that have it are slow to check
	closes   bool // it ends the additions, and belongs to the producer's side
	round    round
}

// A round is a search with some of the methods. Only a queue that can be closed
// has a second.
type round uint8

const (
	everyRound round = iota
	openRound
	closingRound
)

// A param says how to choose an argument.
type param uint8

const (
	keyParam   param = iota // from a small range, so that calls collide
	valueParam              // unique in the scenario
	oldParam                // a value that was given with the same key
	smallParam              // from a small range of its own
)

func (m *method) keyed() bool { return slices.Contains(m.params, keyParam) }

func isName(s string) bool { return token.IsIdentifier(s) || token.IsKeyword(s) }

func names(methods []*method) []string {
	var names []string
	for _, m := range methods {
		names = append(names, m.name)
	}
	return names
}

func lookup(methods []*method, name string) (*method, error) {
	i := slices.Index(names(methods), name)
	if i < 0 {
		return nil, fmt.Errorf("unknown method %q; the methods are %s", name, strings.Join(names(methods), ", "))
	}
	return methods[i], nil
}

// A call is a method with one argument for each of its params.
type call struct {
	*method
	args []int
}

// arg returns the argument for p, or 1 if the method has no use for one.
func (c call) arg(p param) int {
	if i := slices.Index(c.params, p); i >= 0 {
		return c.args[i]
	}
	return 1
}

func (c call) String() string {
	args := make([]string, len(c.args))
	for i, arg := range c.args {
		args[i] = strconv.Itoa(arg)
	}
	return c.name + "(" + strings.Join(args, ", ") + ")"
}

// A script is a scenario as lanes of calls: the prefix, each thread, and the
// suffix. Unlike inputs, calls can be printed and read back whatever the
// object's types are.
type script [][]call

func (s script) threads() [][]call { return s[1 : len(s)-1] }

func (s script) size() int {
	n := 0
	for _, lane := range s {
		n += len(lane)
	}
	return n
}

// filter returns the calls that keep accepts, less any thread left empty.
func (s script) filter(keep func(lane, i int) bool) script {
	var kept script
	for l, lane := range s {
		var calls []call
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

// threaded returns s, or if it has no thread its calls as one.
func (s script) threaded() script {
	if len(s.threads()) > 0 {
		return s
	}
	return script{nil, slices.Concat(s...), nil}
}

func (s script) label(lane int) string {
	switch lane {
	case 0:
		return "prefix"
	case len(s) - 1:
		return "suffix"
	}
	return "thread"
}

// String returns the text that [Scenario] takes.
func (s script) String() string {
	const width = 88
	var b strings.Builder
	for l, lane := range s {
		if len(lane) == 0 {
			continue
		}
		line := s.label(l) + ":"
		for _, c := range lane {
			if len(line) > width {
				fmt.Fprintf(&b, "\t%s\n", line)
				line = "       "
			}
			line += " " + c.String()
		}
		fmt.Fprintf(&b, "\t%s\n", line)
	}
	return b.String()
}

// key identifies s. Its text does not, since methods may share a name.
func (s script) key() string {
	var key []byte
	for _, lane := range s {
		for _, c := range lane {
			key = fmt.Appendf(key, "%p%v", c.method, c.args)
		}
		key = append(key, '/')
	}
	return string(key)
}

var (
	labelSyntax = regexp.MustCompile(`^(prefix|thread|suffix):`)
	callSyntax  = regexp.MustCompile(`^([^\s(),:]+)\(([^()]*)\)`)
)

// parseScript reads the text that [Scenario] takes.
func parseScript(text string, methods []*method) (script, error) {
	var prefix, suffix []call
	var threads [][]call
	var lane *[]call
	for n, line := range strings.Split(text, "\n") {
		for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
			if label := labelSyntax.FindString(line); label != "" {
				switch line = line[len(label):]; label {
				case "prefix:":
					lane = &prefix
				case "suffix:":
					lane = &suffix
				default:
					threads = append(threads, nil)
					lane = &threads[len(threads)-1]
				}
				continue
			}
			match := callSyntax.FindStringSubmatch(line)
			if match == nil || lane == nil {
				return nil, fmt.Errorf(`line %d: found %q; want "prefix:", "thread:" or "suffix:", then calls such as Push(1)`, n+1, line)
			}
			c, err := parseCall(match[1], match[2], methods)
			if err != nil {
				return nil, fmt.Errorf("line %d: %w", n+1, err)
			}
			*lane, line = append(*lane, c), line[len(match[0]):]
		}
	}
	s := script(slices.Concat([][]call{prefix}, threads, [][]call{suffix})).filter(func(int, int) bool { return true })
	if len(s.threads()) == 0 {
		return nil, errors.New("no thread has a call")
	}
	return s, nil
}

func parseCall(name, args string, methods []*method) (call, error) {
	m, err := lookup(methods, name)
	if err != nil {
		return call{}, err
	}
	c := call{method: m}
	if strings.TrimSpace(args) != "" {
		for arg := range strings.SplitSeq(args, ",") {
			n, err := strconv.Atoi(strings.TrimSpace(arg))
			if err != nil {
				return call{}, fmt.Errorf("the argument %q of %s is not an integer", arg, name)
			}
			c.args = append(c.args, n)
		}
	}
	if len(c.args) == len(m.params)-len(m.optional) {
		for _, p := range m.optional {
			c.args = slices.Insert(c.args, slices.Index(m.params, p), 1)
		}
	}
	if len(c.args) != len(m.params) {
		return call{}, fmt.Errorf("%s has %d arguments; want %d", name, len(c.args), len(m.params))
	}
	return c, nil
}
