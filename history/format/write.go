package format

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"github.com/linpoint/linpoint/internal/codec/exactjson"
)

// Write writes the objects as one file, with every field of their histories
// except Line, which describes the file that a history was read from. The
// file says of each specification whether it is built in or the caller's own.
//
// Values are stored exactly, unexported fields included. Those that cannot be
// are an error: pointers, funcs and channels unless nil, and interfaces unless
// they hold nothing, a bool, an int, a float64 or a string. What was written
// before an error does not read as a history.
func Write(w io.Writer, objects ...Object) error {
	out := &writer{Writer: bufio.NewWriterSize(w, 64<<10)}
	fmt.Fprintf(out, "{\"format\":%q,\"version\":%d}\n", formatName, version)
	for _, o := range objects {
		if err := o.write(out); err != nil {
			return fmt.Errorf("writing the history %q: %w", o.Name(), err)
		}
	}
	return cmp.Or(writeRecord(out, kindEnd, endCodec(), &endRecord{len(objects)}), out.Flush())
}

type writer struct {
	*bufio.Writer
	line exactjson.Encoder
}

func writeRecord[T any](w *writer, kind string, codec exactjson.Codec[T], v *T) error {
	line := &w.line
	line.Bytes = append(append(append(line.Bytes[:0], `{"`...), kind...), `":`...)
	codec.Encode(line, v)
	if line.Err != nil {
		return line.Err
	}
	line.Bytes = append(line.Bytes, "}\n"...)
	if len(line.Bytes) >= maxLine {
		return fmt.Errorf("it needs a line longer than %d bytes", maxLine)
	}
	_, err := w.Write(line.Bytes)
	return err
}

func (o object[I, O]) write(w *writer) error {
	h := o.h
	head := objectRecord{
		Name: h.Name, Spec: o.Spec(), Model: o.model, Values: valuesOf[I](),
		Operations: len(h.Ops), Events: len(h.Events), Transfers: len(h.Transfers), Dropped: h.Dropped,
	}
	if err := writeRecord(w, kindObject, objectCodec(), &head); err != nil {
		return err
	}
	returned, pending := operationCodecs[I, O]()
	for i := range h.Ops {
		kind, codec := kindOperation, returned
		if h.Ops[i].Pending {
			kind, codec = kindPending, pending
		}
		if err := cmp.Or(checkOperation(&h.Ops[i]), writeRecord(w, kind, codec, &h.Ops[i])); err != nil {
			return fmt.Errorf("operation %d: %w", i, err)
		}
	}
	events := eventCodec()
	for i := range h.Events {
		if err := cmp.Or(checkEvent(&h.Events[i], len(h.Ops)), writeRecord(w, kindEvent, events, &h.Events[i])); err != nil {
			return fmt.Errorf("event %d: %w", i, err)
		}
	}
	return writeTransfers(w, h.Transfers, len(h.Ops))
}
