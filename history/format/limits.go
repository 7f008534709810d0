package format

import (
	"fmt"
	"reflect"

	"github.com/linpoint/linpoint/history"
)

// maxOperations is the most operations that are read from one file, over all its
// objects. A few megabytes of gzip can hold more than any memory.
const maxOperations = 16_000_000

const (
	// maxKept bounds the bytes that a file takes in memory besides its
	// operations: values, names, keys, open calls, and an excess of events.
	maxKept = 1 << 30
	// maxLine bounds a line, a record of JSON or an entry in EDN.
	maxLine = 16 << 20
	// maxLines keeps line numbers within 32 bits.
	maxLines = 1_000_000_000

	// Each operation may have this many bytes, and this many events or
	// transfers, before they count against maxKept. A recording has one to three events.
	freeOperationBytes, freeEvents = 256, 4
	// These are about what the runtime takes for each, without its text.
	stringBytes, objectBytes = 16, 256
	// An open call or a named process is an entry in a map. It is charged above its
	// size, since with many millions of them the collector slows reading to a crawl.
	mapEntryBytes = 512
)

// A quota is what a file may still take. Readers charge it as they go, and ask
// err after each entry.
type quota struct{ operations, bytes int64 }

var fullQuota = quota{maxOperations, maxKept}

var (
	errTooMany = fmt.Errorf("the file has more than %d million operations, which is the limit; split it by object or by key", maxOperations/1_000_000)
	errTooBig  = fmt.Errorf("the file's values, keys, open calls and events take more than %d GiB of memory, which is the limit", maxKept>>30)
)

func (q *quota) keep(bytes int) { q.bytes -= int64(bytes) }

func (q *quota) err() error {
	switch {
	case q.operations < 0:
		return errTooMany
	case q.bytes < 0:
		return errTooBig
	}
	return nil
}

// declare charges for all that head counts, before any of it is read.
func (q *quota) declare(head objectRecord, operationBytes uintptr) {
	// Counts are capped well above the limits, so that no product overflows.
	capped := func(n int) int64 { return min(int64(n), 1<<31) }
	ops := capped(head.Operations)
	events := capped(head.Events) + capped(head.Transfers)
	q.operations -= ops
	q.bytes -= objectBytes + ops*max(int64(operationBytes)-freeOperationBytes, 0)
	q.bytes -= max(events-freeEvents*ops, 0) * int64(reflect.TypeFor[history.Event]().Size())
}

// openCalls holds the calls that have not returned, and charges for them meanwhile.
type openCalls[T any] struct{ byID map[string]*T }

func (o *openCalls[T]) open(id []byte, call *T, q *quota) {
	if o.byID == nil {
		o.byID = map[string]*T{}
	}
	o.byID[string(id)] = call
	q.keep(len(id) + mapEntryBytes)
}

func (o *openCalls[T]) close(id []byte, q *quota) {
	delete(o.byID, string(id))
	q.keep(-len(id) - mapEntryBytes)
}
