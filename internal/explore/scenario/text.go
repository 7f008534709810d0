package scenario

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func (s Scenario) label(lane int) string {
	switch lane {
	case 0:
		return "prefix"
	case len(s) - 1:
		return "suffix"
	}
	return "thread"
}

// String returns the text that lintest.Scenario takes.
func (s Scenario) String() string {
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

var (
	labelSyntax = regexp.MustCompile(`^(prefix|thread|suffix):`)
	callSyntax  = regexp.MustCompile(`^([^\s(),:]+)\(([^()]*)\)`)
)

// Parse reads the text that lintest.Scenario takes.
func Parse(text string, methods []*Method) (Scenario, error) {
	var prefix, suffix []Call
	var threads [][]Call
	var lane *[]Call
	for n, line := range strings.Split(text, "\n") {
		for line = strings.TrimSpace(line); line != ""; line = strings.TrimSpace(line) {
			if label := labelSyntax.FindString(line); label != "" {
				line = line[len(label):]
				switch label {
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
			*lane = append(*lane, c)
			line = line[len(match[0]):]
		}
	}
	s := Scenario(slices.Concat([][]Call{prefix}, threads, [][]Call{suffix})).compact()
	if len(s.Threads()) == 0 {
		return nil, errors.New("no thread has a call")
	}
	return s, nil
}

func parseCall(name, args string, methods []*Method) (Call, error) {
	m, err := Lookup(methods, name)
	if err != nil {
		return Call{}, err
	}
	c := Call{Method: m}
	if strings.TrimSpace(args) != "" {
		for arg := range strings.SplitSeq(args, ",") {
			n, err := strconv.Atoi(strings.TrimSpace(arg))
			if err != nil {
				return Call{}, fmt.Errorf("the argument %q of %s is not an integer", arg, name)
			}
			c.Args = append(c.Args, n)
		}
	}
	if len(c.Args) == len(m.Params)-len(m.Optional) {
		for _, p := range m.Optional {
			c.Args = slices.Insert(c.Args, slices.Index(m.Params, p), 1)
		}
	}
	if len(c.Args) != len(m.Params) {
		return Call{}, fmt.Errorf("%s has %d arguments; want %d", name, len(c.Args), len(m.Params))
	}
	return c, nil
}
