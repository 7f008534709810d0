package format

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/exactjson"
)

// A nativeReader reads our own format.
type nativeReader struct {
	*source
	json exactjson.Decoder
}

func readNative(src *source, want request) ([]Object, error) {
	n := &nativeReader{source: src}
	if err := n.header(); err != nil {
		return nil, err
	}
	var objects []Object
	heads := objectCodec()
	for count := 0; ; count++ {
		var head objectRecord
		var end endRecord
		kind, err := n.record(func(kind string) {
			if kind == kindEnd {
				endCodec().Decode(&n.json, &end)
			} else {
				heads.Decode(&n.json, &head)
			}
		}, kindObject, kindEnd)
		switch {
		case err != nil:
			return nil, err
		case kind == kindEnd:
			if err := n.finish(end, count); err != nil {
				return nil, err
			}
			return objects, nil
		case head.Operations < 0 || head.Events < 0 || head.Transfers < 0:
			return nil, n.errorf("a count is negative")
		}
		o, err := want.object(n, head)
		if err != nil {
			return nil, err
		} else if o != nil {
			objects = append(objects, o)
		}
	}
}

// header reads the first line. Whatever else a later version puts there, this
// one can say that it is later.
func (n *nativeReader) header() error {
	line, err := n.next()
	if err != nil {
		return err
	}
	fields := map[string]string{}
	n.json.Reset(line)
	n.json.Object(func(key []byte) { fields[string(key)] = n.json.Literal() })
	err = n.json.Finish()
	v, _ := strconv.Atoi(fields["version"])
	switch {
	case fields["format"] != strconv.Quote(formatName):
		return n.errorf(`this is JSON, but not a linpoint history, whose first line is {"format":%q,"version":%d}`, formatName, version)
	case err != nil:
		return &Error{n.line, err}
	case v > version:
		return n.errorf("the format's version is %d, and this release reads up to %d; use a newer linpoint", v, version)
	case v < 1:
		return n.errorf("the header has no valid version")
	}
	return nil
}

func (n *nativeReader) finish(end endRecord, objects int) error {
	if end.Objects != objects {
		return n.errorf("the end record counts %d objects, but the file has %d", end.Objects, objects)
	}
	if objects == 0 {
		return n.errorf("the file has no operations")
	}
	return n.each(func([]byte) error { return errors.New("there is more after the end record") })
}

// record reads a line, which must be a record of one of the given kinds. It
// calls decode to read the body.
func (n *nativeReader) record(decode func(kind string), kinds ...string) (kind string, err error) {
	line, err := n.next()
	if err == io.EOF {
		return "", n.errorf("the file is cut short: a record of kind %q should follow", kinds[len(kinds)-1])
	} else if err != nil {
		return "", err
	}
	n.json.Reset(line)
	n.json.Object(func(key []byte) {
		at := slices.IndexFunc(kinds, func(k string) bool { return k == string(key) })
		if at < 0 || kind != "" {
			n.json.Fail(fmt.Errorf("expected a record of kind %q, not %.40q; each object says how many it has", kinds[len(kinds)-1], key))
			return
		}
		kind = kinds[at]
		decode(kind)
	})
	if kind == "" {
		n.json.Fail(errors.New("the record is empty"))
	}
	if err := n.json.Finish(); err != nil {
		return "", &Error{n.line, err}
	}
	return kind, nil
}

// readList reads count records into a list. Decode reads the body of each, and
// check then judges it.
func readList[T any](n *nativeReader, count int, decode func(kind string, v *T), check func(*T) error, kinds ...string) ([]T, error) {
	var list []T
	for len(list) < count {
		if len(list) == cap(list) {
			// The count is believed only as far as the file bears it out.
			list = append(make([]T, 0, min(int64(count), max(32*int64(len(list)), 2048))), list...)
		}
		list = list[:len(list)+1]
		v := &list[len(list)-1]
		if _, err := n.record(func(kind string) { decode(kind, v) }, kinds...); err != nil {
			return nil, err
		}
		if err := check(v); err != nil {
			return nil, &Error{n.line, err}
		}
	}
	return list, nil
}

// readObject reads the records that follow head. If checkInput is not nil, it
// judges and may amend each input.
func readObject[I, O any](n *nativeReader, head objectRecord, spec history.Spec[I, O], checkInput func(*I) error) (Object, error) {
	h := &history.History[I, O]{Name: head.Name, Dropped: head.Dropped}
	returned, pending := operationCodecs[I, O]()
	var err error
	h.Ops, err = readList(n, head.Operations, func(kind string, op *history.Operation[I, O]) {
		if op.Line, op.Pending = n.line, kind == kindPending; op.Pending {
			pending.Decode(&n.json, op)
		} else {
			returned.Decode(&n.json, op)
		}
	}, func(op *history.Operation[I, O]) error {
		if err := checkOperation(op); err != nil || checkInput == nil {
			return err
		}
		return checkInput(&op.Input)
	}, kindPending, kindOperation)
	if err != nil {
		return nil, err
	}
	events := eventCodec()
	h.Events, err = readList(n, head.Events,
		func(_ string, e *history.Event) { events.Decode(&n.json, e) },
		func(e *history.Event) error { return checkEvent(e, len(h.Ops)) }, kindEvent)
	if err != nil {
		return nil, err
	}
	transfers := transferCodec()
	h.Transfers, err = readList(n, head.Transfers,
		func(_ string, t *history.Transfer) { transfers.Decode(&n.json, t) },
		func(t *history.Transfer) error { return checkTransfer(t, len(h.Ops)) }, kindTransfer)
	if err != nil {
		return nil, err
	}
	return NewObject(spec, h), nil
}

// skip passes over the records that follow head.
func (n *nativeReader) skip(head objectRecord) (err error) {
	pass := func(count int, kinds ...string) {
		for ; count > 0 && err == nil; count-- {
			_, err = n.record(func(string) { n.json.Literal() }, kinds...)
		}
	}
	pass(head.Operations, kindPending, kindOperation)
	pass(head.Events, kindEvent)
	pass(head.Transfers, kindTransfer)
	return err
}
