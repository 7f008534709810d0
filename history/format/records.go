package format

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/linpoint/linpoint/history"
	"github.com/linpoint/linpoint/internal/codec/exactjson"
)

// Our own format is a header line, and then lines of the form {"kind":{...}}:
// for each object an objectRecord and as many records of each kind as it counts,
// and at last an endRecord.
//
// Operations and events are stored field by field under their Go names, so a new
// field needs no code here. A new list in History needs a count in objectRecord
// and a line in each of object.write, readerOf and nativeReader.skip.
const (
	formatName = "linpoint"
	version    = 2

	kindObject    = "object"
	kindOperation = "operation"
	kindPending   = "pending" // an operation that never returned
	kindEvent     = "event"
	kindTransfer  = "transfer"
	kindEnd       = "end"
)

// These are the values of objectRecord.Model.
const (
	modelBuiltIn = "built-in" // a specification of package spec, with any options
	modelOwn     = "own"      // any other, even of the same name
	modelUnknown = "unknown"  // the history was first written in version 1
)

type objectRecord struct {
	Name, Spec string
	// Model says whose the specification is. Version 1 lacks it.
	Model string
	// Values is "int" or "string" if all elements, keys and values are of that
	// kind, and otherwise "any". A reader without the Go types needs it to know
	// what a zero that was left out is.
	Values             string
	Operations, Events int
	Transfers          int
	Dropped            uint64
}

type endRecord struct{ Objects int }

func objectCodec() exactjson.Codec[objectRecord] {
	return exactjson.For[objectRecord](exactjson.Schema{Required: []string{"spec", "values", "operations"}})
}

func endCodec() exactjson.Codec[endRecord] {
	return exactjson.For[endRecord](exactjson.Schema{Required: []string{"objects"}})
}

// operationCodecs returns the codecs of operations that returned and of those
// that are pending. Line is the reader's to set.
func operationCodecs[I, O any]() (returned, pending exactjson.Codec[history.Operation[I, O]]) {
	codec := func(required ...string) exactjson.Codec[history.Operation[I, O]] {
		return exactjson.For[history.Operation[I, O]](exactjson.Schema{Required: required, Skipped: []string{"pending", "line"}})
	}
	return codec("input", "call", "return"), codec("input", "call")
}

func eventCodec() exactjson.Codec[history.Event] {
	return exactjson.For[history.Event](exactjson.Schema{
		Required: []string{"kind", "outcome", "op", "start"},
		Names: map[reflect.Type][]string{
			reflect.TypeFor[history.EventKind](): {
				history.EventCAS: "cas", history.EventLink: "link", history.EventServe: "serve",
				history.EventLock: "lock", history.EventPark: "park", history.EventBound: "bound",
				history.EventTicket: "ticket",
			},
			reflect.TypeFor[history.Outcome](): {
				history.Unfinished: "unfinished", history.Succeeded: "succeeded", history.Failed: "failed",
			},
			reflect.TypeFor[history.Effect](): {
				history.NoEffect: "none", history.OpEffect: "op", history.PeerEffect: "peer",
				history.OpThenPeer: "op-then-peer", history.PeerThenOp: "peer-then-op",
			},
		},
	})
}

// valuesOf returns objectRecord.Values for inputs of type I.
func valuesOf[I any]() string {
	var kinds []string
	if t := reflect.TypeFor[I](); t.Kind() == reflect.Struct {
		for f := range t.Fields() {
			switch {
			case f.Type == reflect.TypeFor[history.Method]():
			case reflect.Zero(f.Type).CanInt():
				kinds = append(kinds, "int")
			case f.Type.Kind() == reflect.String && f.Type != reflect.TypeFor[exactjson.Literal]():
				kinds = append(kinds, "string")
			default:
				kinds = append(kinds, "any")
			}
		}
	}
	kinds = slices.Compact(kinds)
	if len(kinds) != 1 {
		return "any"
	}
	return kinds[0]
}

func checkInterval(call, ret int64) error {
	if ret < call {
		return fmt.Errorf("the operation returns at %d, before its call at %d", ret, call)
	}
	return nil
}

func checkOperation[I, O any](op *history.Operation[I, O]) error {
	if op.Pending {
		return nil
	}
	return checkInterval(op.Call, op.Return)
}

func checkEvent(e *history.Event, operations int) error {
	within := func(i int) bool { return 0 <= i && i < operations }
	switch {
	case !within(e.Op), e.Effect > history.OpEffect && !within(e.Peer):
		return fmt.Errorf("the event belongs to an operation that is not among the object's %d", operations)
	case e.Outcome != history.Unfinished && e.End < e.Start:
		return fmt.Errorf("the event ends at %d, before its start at %d", e.End, e.Start)
	}
	return nil
}
