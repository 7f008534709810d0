// Package format writes and reads history files.
//
// It writes one format, versioned JSON Lines that keep all that was recorded of
// any number of objects. It reads that and three others, which it recognises by
// their content: Violin's call and return lines, fastlin's intervals, and
// Jepsen's EDN and logs. A file may be gzipped, in UTF-8, UTF-16 or UTF-32,
// with any line endings.
//
// A file is read whole or not at all. It may hold 16 million operations and
// 1 GiB of values. Lines may have up to 16 MiB, and values may be nested 100 deep.
package format

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/history/report"
)

// An Object is a history together with its specification, whatever their types.
type Object interface {
	// Name returns the name of the history, which may be empty.
	Name() string
	// Spec returns the name of the specification.
	Spec() string
	// Len returns the number of operations.
	Len() int
	// Notice returns what had to be taken on trust in reading the object's file,
	// and should be shown beside its verdict. It is usually empty.
	Notice() string
	// Line returns the line in the file of the operation with the given index.
	Line(op int) int
	// Check calls [history.Check].
	Check(ctx context.Context, opts ...history.Option) history.Result
	// Report calls [report.New].
	Report(result history.Result, opts ...report.Option) *report.Report

	write(w *writer) error
}

// NewObject returns h and its specification as an Object, for [Write].
func NewObject[I, O any](spec history.Spec[I, O], h *history.History[I, O]) Object {
	return object[I, O]{spec: spec, h: h, model: modelOf(spec)}
}

type object[I, O any] struct {
	spec   history.Spec[I, O]
	h      *history.History[I, O]
	model  string // as in objectRecord
	notice string
}

// readFrom is NewObject for a history in one of the outside formats, once all of
// its file has been read.
func readFrom[I, O any](src *source, spec history.Spec[I, O], h *history.History[I, O]) Object {
	return object[I, O]{spec, h, modelBuiltIn, src.notice}
}

func (o object[I, O]) Name() string   { return o.h.Name }
func (o object[I, O]) Spec() string   { return o.spec.String() }
func (o object[I, O]) Len() int       { return len(o.h.Ops) }
func (o object[I, O]) Notice() string { return o.notice }

func (o object[I, O]) Line(op int) int { return o.h.Ops[op].Line }

func (o object[I, O]) Check(ctx context.Context, opts ...history.Option) history.Result {
	return history.Check(ctx, o.spec, o.h, opts...)
}

func (o object[I, O]) Report(result history.Result, opts ...report.Option) *report.Report {
	if o.notice != "" {
		opts = append([]report.Option{report.Note(o.notice)}, opts...)
	}
	return report.New(o.spec, o.h, result, opts...)
}

// An Error says where and why a file is not a history.
type Error struct {
	Line int // from 1
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// ErrNoSpec is wrapped by the error for a file that does not say which
// specification it follows, when the caller did not either.
var ErrNoSpec = errors.New("the file does not say which specification it follows")

// ReadObjects reads a file in any of the formats without knowing its Go types.
// Each object must follow a specification of package spec. One
// that was written with a model of the user's own is refused, whatever its name.
// A file of version 1 cannot say so: its objects have a notice, unless spec is given.
//
// Spec names that specification, such as "queue", for a file that does not say.
// It may be empty, and must not contradict the file. What is wrong inside a
// file is reported as an [*Error].
func ReadObjects(r io.Reader, spec string) ([]Object, error) {
	return read(r, untyped(spec))
}

// untyped is the request of ReadObjects.
func untyped(spec string) request {
	// A file may have a million objects, and few kinds of them.
	readers := map[[2]string]objectReader{}
	return request{spec: spec, limits: fullQuota, object: func(n *nativeReader, head objectRecord) (Object, error) {
		if err := agree(spec, head.Spec); err != nil {
			return nil, &Error{n.at, err}
		}
		if head.Model == modelOwn {
			return nil, n.errorf("the specification %.60q is not built in, but a model of the program that wrote the file; check this file from Go, with format.Read", head.Spec)
		}
		if head.Model == modelUnknown && spec != "" {
			head.Model = modelBuiltIn
		}
		kind := [2]string{head.Spec, head.Values}
		if readers[kind] == nil {
			reader, err := builtInReader(head)
			if err != nil {
				return nil, &Error{n.at, err}
			}
			readers[kind] = reader
		}
		return readers[kind](n, head)
	}}
}

// Read returns the histories in a file that follow spec: in this package's own
// format, those that were written with a specification of the same name. It is
// an error if there is none. Each operation's Line is its line in the file.
//
// A specification of package spec is never given what was written with a model
// of the user's own. Such a model is given what was written with the built-in
// specification of its name only if the file has nothing else of that name.
//
// Files in the other formats hold int or string elements for a stack, a queue
// or a set, and for a register each value's EDN as a string. A Jepsen counter's
// Add returns nothing, unlike spec.Counter's, so only [ReadObjects] takes one.
func Read[I, O any](r io.Reader, spec history.Spec[I, O]) ([]*history.History[I, O], error) {
	_, words := any(*new(I)).(history.Input[string])
	model := modelOf(spec)
	reader := readerOf(spec, nil)
	hasOwn := false // the file has a user's model of this name
	objects, err := read(r, request{spec: spec.String(), words: words, limits: fullQuota, object: func(n *nativeReader, head objectRecord) (Object, error) {
		if head.Spec != spec.String() {
			return nil, n.skip(head)
		}
		hasOwn = hasOwn || head.Model == modelOwn
		if hasOwn && head.Model != model && head.Model != modelUnknown {
			return nil, n.skip(head)
		}
		return reader(n, head)
	}})
	if err != nil {
		return nil, err
	}
	var histories []*history.History[I, O]
	for _, o := range objects {
		if v, ok := o.(vacuous); ok {
			o = v.Object
		}
		if o.Spec() != spec.String() {
			return nil, fmt.Errorf("the file follows the specification %q, not %q; read it with ReadObjects", o.Spec(), spec)
		}
		typed, ok := o.(object[I, O])
		if !ok {
			return nil, fmt.Errorf("the file does not hold inputs of type %T and outputs of type %T", *new(I), *new(O))
		}
		if !hasOwn || typed.model == model || typed.model == modelUnknown {
			histories = append(histories, typed.h)
		}
	}
	if len(histories) == 0 && hasOwn {
		return nil, fmt.Errorf("the file was written with a model of its program's own named %q, not with the built-in specification", spec)
	}
	if len(histories) == 0 {
		return nil, fmt.Errorf("the file has no history of the specification %q", spec)
	}
	return histories, nil
}

// A request says how the caller wants a file read.
type request struct {
	spec   string // or empty
	words  bool   // elements are strings even if all are integers
	limits quota
	// object returns nil for an object that is not wanted.
	object objectReader
}

// agree checks the specification that a file names against one asked for.
func agree(asked, named string) error {
	if asked != "" && asked != named && (asked != "counter" || named != jepsenCounter.Name) {
		return fmt.Errorf("the file says that the specification is %.40q, not %q", named, asked)
	}
	return nil
}
