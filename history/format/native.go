package format

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/codec/exactjson"
)

// A nativeReader reads our own format.
type nativeReader struct {
	framer
	json      exactjson.Decoder
	version   int
	events    exactjson.Codec[history.Event]
	transfers exactjson.Codec[history.Transfer]
}

// An objectReader reads the records that follow the head of an object.
type objectReader func(*nativeReader, objectRecord) (Object, error)

func readNative(src *source, want request) ([]Object, error) {
	n := &nativeReader{framer: framer{source: src}, events: eventCodec(), transfers: transferCodec()}
	n.json.Keep = func(bytes int) error {
		n.quota.keep(bytes)
		return n.quota.err()
	}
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
		if n.version == 1 && head.Model == "" {
			head.Model = modelUnknown
		}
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
		case head.Model != modelBuiltIn && head.Model != modelOwn && head.Model != modelUnknown:
			return nil, n.errorf(`"model" is %.40q, and must be %q or %q`, head.Model, modelBuiltIn, modelOwn)
		}
		o, err := want.object(n, head)
		if err != nil {
			return nil, err
		} else if o != nil {
			objects = append(objects, o)
		}
	}
}

// header reads the first record. Whatever else a later version puts there, this
// one can say that it is later.
func (n *nativeReader) header() error {
	text, err := n.frame()
	if err != nil && err != io.EOF {
		return err
	}
	var name string
	n.json.Reset(text)
	n.json.Object(func(key []byte) {
		value := n.json.Literal()
		switch string(key) {
		case "format":
			name = value
		case "version":
			n.version, _ = strconv.Atoi(value)
		}
	})
	err = n.json.Finish()
	switch {
	case name != strconv.Quote(formatName):
		return n.errorf(`this is JSON, but not a linpoint history, whose first line is {"format":%q,"version":%d}`, formatName, version)
	case err != nil:
		return &Error{n.at, err}
	case n.version > version:
		return n.errorf("the format's version is %d, and this release reads up to %d; use a newer linpoint", n.version, version)
	case n.version < 1:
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
	if _, err := n.frame(); err != io.EOF {
		return cmp.Or(err, n.errorf("there is more after the end record"))
	}
	return nil
}

// record reads a record, which must be of one of the given kinds. It calls
// decode to read the body.
func (n *nativeReader) record(decode func(kind string), kinds ...string) (kind string, err error) {
	text, err := n.frame()
	if err == io.EOF {
		return "", n.errorf("the file is cut short: a record of kind %q should follow", kinds[len(kinds)-1])
	} else if err != nil {
		return "", err
	}
	n.json.Reset(text)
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
		return "", &Error{n.at, err}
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
			return nil, &Error{n.at, err}
		}
	}
	return list, nil
}

const unknownModel = "the file is of version 1, or copied from one, and cannot say whether it was written with a built-in " +
	"specification or with a model of the same name; the verdict is that of the built-in one"

// readerOf returns the reader of objects that follow spec. If checkInput is not
// nil, it judges and may amend each input.
func readerOf[I, O any](spec history.Spec[I, O], checkInput func(*I) error) objectReader {
	returned, pending := operationCodecs[I, O]()
	return func(n *nativeReader, head objectRecord) (Object, error) {
		n.quota.declare(head, reflect.TypeFor[history.Operation[I, O]]().Size())
		err := n.quota.err()
		if err != nil {
			return nil, &Error{n.at, err}
		}
		h := &history.History[I, O]{Name: head.Name, Dropped: head.Dropped}
		h.Ops, err = readList(n, head.Operations, func(kind string, op *history.Operation[I, O]) {
			op.Line = n.at
			op.Pending = kind == kindPending
			if op.Pending {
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
		h.Events, err = readList(n, head.Events,
			func(_ string, e *history.Event) { n.events.Decode(&n.json, e) },
			func(e *history.Event) error { return checkEvent(e, len(h.Ops)) }, kindEvent)
		if err != nil {
			return nil, err
		}
		h.Transfers, err = readList(n, head.Transfers,
			func(_ string, t *history.Transfer) { n.transfers.Decode(&n.json, t) },
			func(t *history.Transfer) error { return checkTransfer(t, len(h.Ops)) }, kindTransfer)
		if err != nil {
			return nil, err
		}
		o := object[I, O]{spec: spec, h: h, model: head.Model, notice: n.notice}
		if head.Model == modelUnknown {
			o.notice = unknownModel
		}
		return o, nil
	}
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
