package format

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"unicode"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/codec/edn"
	"github.com/linpoint/linpoint/internal/codec/exactjson"
)

// A jepsen pairs the entries of a Jepsen history into operations.
type jepsen struct {
	*source
	request
	parser  edn.Parser
	text    []byte   // the canonical text of the current entry
	items   [][]byte // its keys and values
	entries int64
	failed  int // operations
	ops     pile[jepsenOp]
	running openCalls[jepsenOp] // by process
	threads map[string]int32    // for processes that are not small integers
	shared  map[string]string
	// These are the first and the latest :index, and the line of the first.
	firstIndex, lastIndex uint64
	indexedAt             int
}

// An entry holds the canonical text of the keys that matter, or nil.
type entry struct {
	line                         int
	process, kind, f, key, value []byte
}

type jepsenOp struct {
	f                string // in lower case, without the colon
	key              string
	argument, result string
	call, ret        int64
	line, thread     int32
	pending, failed  bool
}

const nilText = "nil"

// keywords are the types of entries, and the commonest functions.
var keywords = []string{":invoke", ":ok", ":read", ":write", ":cas", ":get", ":put", ":append", ":fail", ":info"}

func readJepsen(src *source, want request, read func(*jepsen) error) ([]Object, error) {
	j := &jepsen{
		source: src, request: want, parser: edn.Parser{MaxSize: maxLine, MaxDepth: exactjson.MaxDepth},
		threads: map[string]int32{}, shared: map[string]string{},
	}
	j.parser.Comment = func(text []byte) { j.noteComment(max(j.parser.Line, j.line), text) }
	if err := read(j); err != nil {
		return nil, err
	}
	objects, err := j.objects()
	if err == nil && j.entries > 0 && j.failed == j.ops.len {
		objects[0] = vacuous{objects[0]}
	}
	return objects, err
}

// A vacuous object comes from a run in which Jepsen logged entries, but every
// operation failed or was the nemesis's. Unlike a file with no entries it is a
// whole history, and linearizable, as it is for Knossos.
type vacuous struct{ Object }

func (v vacuous) Check(ctx context.Context, opts ...history.Option) history.Result {
	r := v.Object.Check(ctx, opts...)
	r.Verdict = history.Linearizable
	r.Reason = "no operations took effect: every entry failed or is the nemesis's, so this shows nothing"
	return r
}

// readEDN reads maps, bare or in vectors or lists.
func (j *jepsen) readEDN() error {
	p := &j.parser
	p.Stream(j.source)
	p.Line = j.line + 1
	var closer byte // of the vector or list that the entries are in
	var openedAt, closedAt, lastAt int
	for {
		c, err := p.Next()
		at := p.Line
		switch {
		case err == io.EOF && closer != 0:
			return errorAt(lastAt, "the file is cut short: %q should close the history that line %d opens", closer, openedAt)
		case err == io.EOF:
			return nil
		case err != nil:
		case closedAt != 0:
			err = fmt.Errorf("there is more after line %d has closed the history; were two files joined?", closedAt)
		case c == '{':
			err = cmp.Or(j.addMap(at), j.quota.err())
		case c == '#':
			err = j.tag()
		case closer == 0 && edn.Closer(c) != 0 && j.entries > 0:
			err = fmt.Errorf("%q opens a second history; were two files joined?", c)
		case closer == 0 && edn.Closer(c) != 0:
			closer, openedAt = edn.Closer(c), at
			p.Skip()
		case closer != 0 && c == closer:
			closer, closedAt = 0, at
			p.Skip()
		default:
			err = fmt.Errorf("expected a map such as {:process 0, :type :invoke, :f :read}, not %q", c)
		}
		if err != nil {
			return &Error{at, err}
		}
		lastAt = at
	}
}

// tag reads the name of a record or of a history, which a collection must follow.
func (j *jepsen) tag() error {
	if err := j.parser.Tag(); err != nil {
		return err
	}
	c, err := j.parser.Next()
	switch {
	case err == io.EOF:
		return edn.ErrCutShort
	case err == nil && edn.Closer(c) == 0:
		return fmt.Errorf("expected a map after the tag, not %q; a comment in EDN begins with ';'", c)
	}
	return err
}

// addMap reads the map that the parser is at.
func (j *jepsen) addMap(line int) (err error) {
	j.text, j.items, err = j.parser.Items(j.text[:0], j.items[:0])
	if err != nil {
		return err
	}
	if len(j.items)%2 != 0 {
		return edn.ErrOddMap
	}
	e := entry{line: line}
	for i := 0; i < len(j.items); i += 2 {
		var field *[]byte
		switch string(j.items[i]) {
		case ":process":
			field = &e.process
		case ":type":
			field = &e.kind
		case ":f":
			field = &e.f
		case ":key":
			field = &e.key
		case ":value":
			field = &e.value
		case ":index":
			if err := j.index(j.items[i+1], line); err != nil {
				return err
			}
			continue
		default:
			// A string may be a key, unless it could as well be more of the value.
			moreValue := i > 0 && string(j.items[i-2]) == ":value" && e.value[0] == '"'
			if c := j.items[i][0]; c != ':' && (c != '"' || moreValue) {
				return fmt.Errorf("%.40s stands where the entry should have a key; a value of several words needs quotes", j.items[i])
			}
			continue
		}
		if *field != nil {
			return fmt.Errorf("the entry has %s twice", j.items[i])
		}
		*field = j.items[i+1]
	}
	return j.add(e)
}

// index refuses an :index that starts again, as it does where files were joined.
func (j *jepsen) index(text []byte, line int) error {
	n, err := strconv.ParseUint(string(text), 10, 64)
	switch {
	case err != nil: // nil and -1 stand for none
	case j.indexedAt == 0:
		j.firstIndex, j.indexedAt = n, line
	case n <= j.firstIndex && n < j.lastIndex:
		return fmt.Errorf("the :index falls back to %d, and line %d began with %d; were two files joined?", n, j.indexedAt, j.firstIndex)
	default:
		j.lastIndex = n
	}
	return nil
}

func (j *jepsen) add(e entry) error {
	j.entries++
	if process := string(e.process); process == ":nemesis" || process == `"nemesis"` {
		return nil
	}
	if e.process == nil || e.kind == nil || e.f == nil {
		return errors.New("an entry needs :process, :type and :f")
	}
	kind, f := j.keyword(e.kind), j.keyword(e.f)
	op := j.running.byID[string(e.process)]
	switch {
	case kind != "invoke" && kind != "ok" && kind != "fail" && kind != "info":
		return fmt.Errorf("the type %.40s is not :invoke, :ok, :fail or :info", e.kind)
	case kind == "invoke" && op != nil:
		return fmt.Errorf("process %.40s invokes again before its call on line %d has completed", e.process, op.line)
	case kind == "invoke":
		j.quota.operations--
		j.running.open(e.process, j.ops.add(jepsenOp{
			f: f, key: j.share(e.key), argument: cmp.Or(j.share(e.value), nilText),
			call: j.entries, line: int32(e.line), thread: j.thread(e.process), pending: true,
		}), &j.quota)
		return nil
	case op == nil:
		return fmt.Errorf("process %.40s completes with :%s, but has no call", e.process, kind)
	case f != op.f:
		return fmt.Errorf("process %.40s completes :%.40s, but on line %d it invoked :%.40s", e.process, f, op.line, op.f)
	case e.key != nil && string(e.key) != op.key:
		return fmt.Errorf("process %.40s completes with another :key than it invoked on line %d", e.process, op.line)
	}
	if kind == "ok" && e.value == nil && op.argument == nilText && slices.Contains(keywords, ":"+f) {
		j.note(e.line, "neither this entry nor its call has a :value, which was taken for nil")
	}
	j.running.close(e.process, &j.quota)
	op.failed = kind == "fail"
	if op.failed {
		j.failed++
	} else if kind == "ok" {
		op.ret = j.entries
		op.pending = false
		op.result = op.argument
		if string(e.value) != op.argument {
			op.result = cmp.Or(j.share(e.value), nilText)
		}
	}
	return nil
}

// share returns text as a string, without a copy if it is short and among the
// first seen.
func (j *jepsen) share(text []byte) string {
	s, ok := j.shared[string(text)]
	if !ok {
		j.quota.keep(len(text))
		s = string(text)
		if len(j.shared) < 1024 && len(s) <= 64 {
			j.shared[s] = s
		}
	}
	return s
}

func (j *jepsen) keyword(text []byte) string {
	// Every entry has two of these, which are spared the work below.
	if at := slices.Index(keywords, string(text)); at >= 0 {
		return keywords[at][len(":"):]
	}
	text = bytes.Trim(text, `:"`)
	if bytes.ContainsFunc(text, unicode.IsUpper) {
		text = bytes.ToLower(text)
	}
	return j.share(text)
}

// thread returns the number of a process, or a negative one for a name.
func (j *jepsen) thread(process []byte) int32 {
	if n, err := strconv.ParseUint(string(process), 10, 31); err == nil {
		return int32(n)
	}
	if j.threads[string(process)] == 0 {
		j.quota.keep(len(process) + mapEntryBytes)
		j.threads[string(process)] = -1 - int32(len(j.threads))
	}
	return j.threads[string(process)]
}
