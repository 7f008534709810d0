package spec

import (
	"fmt"
	"strconv"

	"github.com/linpoint/linpoint/history"
)

// A KVInput is a call on a [KV] store.
type KVInput struct {
	Method history.Method
	Key    string
	Value  string // what Put stores or Append adds
}

// String returns the call as it would be written in Go.
func (in KVInput) String() string {
	if in.Method == history.Get {
		return fmt.Sprintf("Get(%q)", in.Key)
	}
	return fmt.Sprintf("%s(%q, %q)", in.Method, in.Key, in.Value)
}

// KV specifies a store of strings in which a missing key reads as "". Get sets
// Value; Put and Append return nothing. Each key is checked on its own.
func KV() history.Spec[KVInput, history.Output[string]] {
	r := rules[string, KVInput, string]{
		signature: func(in KVInput) signature {
			switch in.Method {
			case history.Get:
				return setsValue | reads
			case history.Put, history.Append:
				return void
			}
			return 0
		},
		apply: func(s string, in KVInput) (_ string, out history.Output[string]) {
			switch in.Method {
			case history.Put:
				return in.Value, out
			case history.Append:
				return s + in.Value, out
			}
			return s, history.Output[string]{Value: s}
		},
		build: func(s string, part KVInput) []KVInput { return []KVInput{{history.Put, part.Key, s}} },
	}
	r.traits.Compile = compileKV
	return r.spec(history.Model[string, KVInput, history.Output[string]]{
		Name:          "kv",
		Init:          zero[string],
		Partition:     history.ByKey(func(in KVInput) string { return in.Key }),
		DescribeState: quoteEnd,
		Reveals: func(in KVInput, out history.Output[string]) (string, bool) {
			if in.Method == history.Put {
				return in.Value, true
			}
			return out.Value, in.Method == history.Get
		},
		DescribeOutput: func(in KVInput, out history.Output[string]) string {
			if in.Method == history.Get {
				return quoteEnd(out.Value)
			}
			return "ok"
		},
	})
}

// quoteEnd quotes s, or its end if it is long: that is where appends differ.
func quoteEnd(s string) string {
	const longest = 60
	if runes := []rune(s); len(runes) > longest {
		return fmt.Sprintf("(%d more)%q", len(runes)-longest, string(runes[len(runes)-longest:]))
	}
	return strconv.Quote(s)
}
