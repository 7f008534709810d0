package format

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The formats of other tools do not mark where a value ends and a remark begins.
// A remark that is taken for a result is a value from nowhere, and so a false
// alarm. This file refuses the results that look like remarks, unless the
// history also stores them.

// nonValues are what people write for a call that found nothing or went wrong.
var nonValues = []string{
	"empty", "nil", "null", "none", "nothing", "undefined", "unknown", "void", "exhausted", "not-found",
	"ok", "fail", "failed", "error", "timeout", "timed-out", "pending",
}

// nonValue returns the one of nonValues that text spells, or "".
func nonValue(text string) string {
	text = strings.Trim(text, ":<>()")
	at := slices.IndexFunc(nonValues, func(s string) bool { return len(s) == len(text) && strings.EqualFold(s, text) })
	if at < 0 {
		return ""
	}
	return nonValues[at]
}

// checkResults judges the results of a stack or a queue. Besides nonValues it
// doubts several words, and any word where only integers are added.
func (c *container) checkResults() error {
	if len(c.symbols) == 0 {
		return nil
	}
	remark := func(text string) bool {
		return nonValue(text) != "" || text == "false" || c.loose && strings.ContainsAny(text, " \t")
	}
	added := map[string]bool{}
	var integers, others bool
	for op := range c.ops.all() {
		if !verbs[op.verb].adds {
			continue
		}
		integers = integers || !op.element.symbol
		others = others || op.element.symbol
		if op.element.symbol && remark(c.symbols[op.element.n]) {
			added[c.symbols[op.element.n]] = true
		}
	}
	for op := range c.ops.all() {
		m := verbs[op.verb]
		if !op.element.symbol || m.adds || m.set != "" && !c.loose {
			continue
		}
		text := c.symbols[op.element.n]
		first, _ := utf8.DecodeRuneInString(text)
		if remark(text) && !added[text] || integers && !others && unicode.IsLetter(first) {
			line := int(op.line)
			if c.loose {
				line = int(op.ret) // call and return lines are stamped with their numbers
			}
			return errorAt(line, "nothing adds %.40q, so it is not clear that %s returns it as a value; the empty result is written %s", text, m.name, c.empty)
		}
	}
	return nil
}

// checkReads judges the results of a register or a kv.
func (j *jepsen) checkReads() error {
	reads := func(op *jepsenOp) bool { return op.f == "read" || op.f == "get" }
	stored := map[string]bool{}
	for read := range j.ops.all() {
		if !reads(read) || read.result == nilText {
			continue
		}
		word := nonValue(read.result)
		if word == "" || stored[word] {
			continue
		}
		for op := range j.ops.all() {
			stored[word] = stored[word] || !reads(op) && strings.Contains(strings.ToLower(op.argument+op.result), word)
		}
		if !stored[word] {
			return errorAt(int(read.line), "nothing writes %s, so it is not clear that :%s returns it as a value; no value is written nil", read.result, read.f)
		}
	}
	return nil
}
