package format

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/edn"
	"github.com/linpoint/linpoint/internal/exactjson"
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
	running map[string]*jepsenOp // by process
	threads map[string]int32     // for processes that are not small integers
	shared  map[string]string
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

func readJepsen(src *source, want request, read func(*jepsen) error) ([]Object, error) {
	j := &jepsen{
		source: src, request: want, parser: edn.Parser{MaxSize: maxLine, MaxDepth: exactjson.MaxDepth},
		running: map[string]*jepsenOp{}, threads: map[string]int32{}, shared: map[string]string{},
	}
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
	var openedAt, lastAt int
	for {
		c, err := p.Next()
		at := p.Line
		switch {
		case err == io.EOF && closer != 0:
			return errorAt(lastAt, "the file is cut short: %q should close the history that line %d opens", closer, openedAt)
		case err == io.EOF:
			return nil
		case err != nil:
		case c == '{':
			err = j.addMap(at)
		case c == '#':
			err = p.Tag()
		case closer == 0 && edn.Closer(c) != 0:
			closer, openedAt = edn.Closer(c), at
			p.Skip()
		case closer != 0 && c == closer:
			closer = 0
			p.Skip()
		default:
			err = fmt.Errorf("expected a map such as {:process 0, :type :invoke, :f :read}, not %q", c)
		}
		if lastAt = at; err != nil {
			return &Error{at, err}
		}
	}
}

// addMap reads the map that the parser is at.
func (j *jepsen) addMap(line int) (err error) {
	if j.text, j.items, err = j.parser.Items(j.text[:0], j.items[:0]); err != nil {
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
		default:
			continue
		}
		if *field != nil {
			return fmt.Errorf("the entry has %s twice", j.items[i])
		}
		*field = j.items[i+1]
	}
	return j.add(e)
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
	op := j.running[string(e.process)]
	switch {
	case kind != "invoke" && kind != "ok" && kind != "fail" && kind != "info":
		return fmt.Errorf("the type %.40s is not :invoke, :ok, :fail or :info", e.kind)
	case kind == "invoke" && op != nil:
		return fmt.Errorf("process %.40s invokes again before its call on line %d has completed", e.process, op.line)
	case kind == "invoke":
		j.running[string(e.process)] = j.ops.add(jepsenOp{
			f: f, key: j.share(e.key), argument: cmp.Or(j.share(e.value), nilText),
			call: j.entries, line: int32(e.line), thread: j.thread(e.process), pending: true,
		})
		return nil
	case op == nil:
		return fmt.Errorf("process %.40s completes with :%s, but has no call", e.process, kind)
	case f != op.f:
		return fmt.Errorf("process %.40s completes :%.40s, but on line %d it invoked :%.40s", e.process, f, op.line, op.f)
	case e.key != nil && string(e.key) != op.key:
		return fmt.Errorf("process %.40s completes with another :key than it invoked on line %d", e.process, op.line)
	}
	delete(j.running, string(e.process))
	if op.failed = kind == "fail"; op.failed {
		j.failed++
	} else if kind == "ok" {
		if op.ret, op.pending, op.result = j.entries, false, op.argument; string(e.value) != op.argument {
			op.result = cmp.Or(j.share(e.value), nilText)
		}
	}
	return nil
}

// share returns text as a string, without a copy if it is among the first seen.
func (j *jepsen) share(text []byte) string {
	s, ok := j.shared[string(text)]
	if !ok {
		if s = string(text); len(j.shared) < 1024 {
			j.shared[s] = s
		}
	}
	return s
}

func (j *jepsen) keyword(text []byte) string {
	return strings.ToLower(strings.Trim(j.share(text), `:"`))
}

// thread returns the number of a process, or a negative one for a name.
func (j *jepsen) thread(process []byte) int32 {
	if n, err := strconv.ParseUint(string(process), 10, 31); err == nil {
		return int32(n)
	}
	if j.threads[string(process)] == 0 {
		j.threads[string(process)] = -1 - int32(len(j.threads))
	}
	return j.threads[string(process)]
}
